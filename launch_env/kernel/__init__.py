"""The compiled simulator. It trusts its input: `launch_env.batch` is the checked way in."""
