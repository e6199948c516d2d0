"""What a column's heading says about its content, in English, French, German, Spanish or Italian."""

from enum import Enum

from launch_env.files.cells import words


class Role(Enum):
    DATE = "dates"
    WORKDAY = "workdays"
    COUNT = "launches per year"
    YEAR = "years"


def _set(text: str) -> frozenset[str]:
    return frozenset(text.split())


_LAUNCH = _set("launch liftoff flight lancement tir vol start lanzamiento lancio")
_DATE = _set("date dates datum fecha data launchdate startdatum")
_WORKDAY = _set("workday workdays working work business ouvre ouvrable arbeitstag werktag laborable")
_DAY = _set("day days jour tag dia giorno")
_COUNT = _set(
    "launches flights missions lancements tirs vols starts lanzamientos lanci count quantity qty nombre anzahl"
)
_NUMBER = _set("number num nb no n")
_YEAR = _set("year years yr fy annee annees an exercice jahr ano anno")
_PART_OF_YEAR = _set("month mois monat mes mese week semaine woche quarter trimestre")
_RUNNING = _set("cumulative cumulated cumul cumule cumules running")
_MISSION = (
    "mission",
    "missions",
    "mision",
    "missione",
    "payload",
    "satellite",
    "name",
    "nom",
    "flight",
    "launch",
)
_TOTAL = _set("total totals totale totaux subtotal sum somme summe gesamt gesamtsumme suma")


def role(heading: str) -> tuple[Role, bool] | None:
    """The role that a heading names, and whether it does so beyond doubt."""
    said = set(words(heading))
    if said & _RUNNING:
        return None
    if said & _DATE:
        return Role.DATE, said <= _DATE or bool(said & (_LAUNCH - {"start"}))
    if said & _WORKDAY and (said & _DAY or not said & {"working", "work", "business"}):
        return Role.WORKDAY, True
    if said & _COUNT:
        return Role.COUNT, True
    if said & _DAY:
        return (Role.WORKDAY, False) if said <= _DAY | _LAUNCH else None
    if said & _YEAR:
        return Role.YEAR, said <= _YEAR | _LAUNCH
    return (Role.COUNT, False) if said & _NUMBER else None


def is_part_of_year(heading: str) -> bool:
    return not _PART_OF_YEAR.isdisjoint(words(heading))


def is_no_count(heading: str) -> bool:
    """Whether numbers under a heading without a role are surely not a year's launches."""
    return not (_RUNNING | _DAY).isdisjoint(words(heading))


def mission_rank(heading: str) -> int | None:
    """How well a heading fits the launches' names: 0 is best."""
    said = set(words(heading))
    if not said <= {*_MISSION, *_NUMBER, "id", "de", "la", "du"}:
        return None
    return next((rank for rank, word in enumerate(_MISSION) if word in said), None)


def is_total(cell: str) -> bool:
    return not _TOTAL.isdisjoint(words(cell)[:2])
