# python -m rl_zoo3.train --algo ppo --env LauncherIntegration-v0 --gym-packages launch_env --conf-file examples/rl_zoo.yml
LauncherIntegration-v0:
  env_kwargs:  # RL Zoo reads these from version 2.8
    scenario: paper-10y
    observation: full
    observation_type: box  # which `normalize` needs
    action_type: rates
  normalize: true
  policy: MlpPolicy
  n_timesteps: 500000
  n_envs: 16
  n_steps: 160
  batch_size: 640
  n_epochs: 5
  gamma: 1.0
  gae_lambda: 0.7
  ent_coef: 0.01
  learning_rate: lin_0.003
