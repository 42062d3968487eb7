"""The words that files of lifetimes use, in their headers and in their cells."""

import re
import unicodedata


def _words(text: str) -> frozenset[str]:
    return frozenset(text.split())


# Cells of a status column, as `keyword` spells them.
FAILED_STATES = _words("f fail failed failure")
LEFT_STATES = _words("left leftcensored")
INTERVAL_STATES = _words("interval intervalcensored")
FAILURE_STATES = FAILED_STATES | LEFT_STATES | INTERVAL_STATES
REMOVED_STATES = _words("removed retired scrapped withdrawn")
RUNNING_STATES = _words("running active inservice operating working")
# These show a column to be a status whatever its name, unlike 'left' or 'active'.
PLAIN_STATES = FAILED_STATES | _words(
    "s c r suspended suspension censored rightcensored survived survivor surviving running "
    "unfailed notfailed alive runout leftcensored intervalcensored"
)
STATES = PLAIN_STATES | FAILURE_STATES | REMOVED_STATES | RUNNING_STATES | {"right"}
SUSPENSION_STATES = STATES - FAILURE_STATES
# Cells of a column of failure modes that name none. 'Right' may be the side that broke.
NO_MODE = SUSPENSION_STATES - {"right"} | _words(
    "ok good nofailure nofail stillrunning stillworking stillinservice"
)
TRUE_FLAGS = _words("1 true t yes y")
FALSE_FLAGS = _words("0 false f no n")
FLAGS = TRUE_FLAGS | FALSE_FLAGS

# Words of a column's name.
TIME_UNITS = _words(
    "ms s sec secs second seconds min mins minute minutes h hr hrs hour hours d day days wk week "
    "weeks month months yr yrs year years cycle cycles kcycles kilocycles rev revs revolutions "
    "km kilometers kilometres mi mile miles kilomiles"
)
TIME_WORDS = TIME_UNITS - _words("s d") | _words(
    "t time times life lives lifetime lifetimes age ages ttf duration mileage distance "
    "zeit stunden temps heures tiempo horas"
)
FAILURE_WORDS = _words("fail fails failed failure failures")
WITHDRAWAL_WORDS = _words(
    "censored suspended suspension suspensions removed removals withdrawn withdrawals"
)
# In a life table these count the units still at risk, and not those that leave.
SUSPENSION_WORDS = WITHDRAWAL_WORDS | _words("survived survivors running")
STATUS_WORDS = _words(
    "status state event cens censor censoring flag delta indicator outcome "
    "estado zustand état etat statut stato situação situacao toestand 状态 狀態 状態"
)
COUNT_WORDS = _words("count counts qty quantity freq frequency anzahl")
# These name a count as often as they name a serial number or the size of the sample.
NUMBER_WORDS = _words("n no num number units")
INDEX_WORDS = _words(
    "i id idx index row rank order obs observation no nr num number unit item serial sn sample "
    "specimen part unnamed"
)
FILLER_WORDS = _words("of in is has at right state units items")
EVENT_WORDS = _words("event events returns returned claims deaths")
# Whole names of a column of counts, as `keyword` spells them.
COUNT_NAMES = _words(
    "weights caseweight caseweights frequencyweight frequencyweights numberingroup numberinsubset"
)
CUMULATIVE_WORDS = _words("cumulative cumulated cum cumul accumulated")
SIZE_WORDS = _words(
    "ship shipped shipment shipments sold sales produced built installed delivered population "
    "risk tested inspected exposed size "
    "vendidos vendidas ventas vendas enviados enviadas cantidad quantidade verkauft ausgeliefert "
    "geliefert absatz menge stückzahl vendus vendues vendute verkaufte ventes livrés expédiés "
    "quantité venduti vendite spediti quantità verkocht geleverd aantal"
)
MODE_WORDS = _words("mode modes cause causes mechanism")
STRESS_WORDS = _words(
    "celsius kelvin fahrenheit temp temperature volts voltage kv humidity load stress"
)
# These name a unit wherever they stand in a header.
ID_WORDS = _words("id ids serial serials sn vin tag imei uuid seriennummer serialnumber serialno")
# These name a unit as often as its type.
MACHINE_WORDS = ID_WORDS | _words(
    "unit system machine engine vehicle asset equipment item position socket slot pump compressor "
    "motor turbine generator transformer truck bus car aircraft plane locomotive device specimen"
)
POSITION_WORDS = _words("tag position socket slot location")
# An id beside one of these names something other than a unit.
NOT_UNIT_WORDS = _words(
    "claim order work wo event ticket case rma invoice record row customer dealer lot batch test "
    "model type supplier vendor site plant group mode failure product part technician"
)
LOT_WORDS = _words("lot batch cohort")
NEVER_LIFE_WORDS = _words("downtime outage ttr mttr")
READING_WORDS = _words(
    "wear crack thickness depth degradation reading measurement loss drift resistance vibration mm"
)
# A column named so may hold the lives, even beside one that has a word of time in its name.
LIFE_WORDS = _words("survival lifespan endurance runtime odometer usage tbf")
# A column named so is unlikely to hold the lives, even if it has a word of time in its name.
NOT_LIFE_WORDS = _words(
    "cost costs price amount usd eur gbp temp temperature celsius kelvin humidity storage shelf "
    "cure dwell ramp repair downtime outage ttr mttr lead warranty per model fahrenheit"
)
ENTRY_WORDS = _words("entry entered watched truncation truncated monitored")
INSPECTION_WORDS = _words("inspected inspection checked good ok")
START_WORDS = _words(
    "start started begin install installed installation commissioned commissioning ship shipped "
    "shipment sold sale purchase purchased manufacture manufactured built production service "
    "deployed delivered delivery activated"
)
RETURN_WORDS = FAILURE_WORDS | _words("return returned claim claimed")
REPORT_WORDS = _words("reported report received filed logged notified submitted processed booked")
END_WORDS = (
    RETURN_WORDS
    | REMOVED_STATES
    | _words("end ended stop stopped removal replaced replacement out seen")
)
SUMMARY_WORDS = CUMULATIVE_WORDS | _words(
    "total totals sum all rate percent pct ppm returns returned failures remaining survivors"
)
PERIOD_WORDS = TIME_UNITS | _words("period periods quarter m w p q wk mo mis mos age in service")

_KNOWN_WORDS = TIME_WORDS | FAILURE_WORDS | SUSPENSION_WORDS | STATUS_WORDS | COUNT_WORDS
_SPREADSHEET_ERROR = re.compile(r"#(?:[A-Z/0_]+[!?]|N/A|#{3,})")
_MISSING = _words("na n/a nan null none missing inf -inf infinity ? -- ---")
_OPEN_ENDS = _MISSING - {"?"} | _words("* . - – — +inf ∞ nat <na>") | {""}

_FROM_FULL_WIDTH = {code + 0xFEE0: code for code in range(ord("!"), ord("~") + 1)}

_SUMMARY = re.compile(
    r"(?:(?:grand |sub-? ?)?totals?|sum|summe|gesamt|mean|average|avg|median|count|"
    r"st(?:an)?d(?:ard)?\.? ?dev(?:iation)?|stdev|min(?:imum)?|max(?:imum)?)(?: \w+){0,2} ?[:.]?",
    re.IGNORECASE,
)
_TOTAL = re.compile(r"(?:\w+ |sub-?)?totals?:?|sum:?", re.IGNORECASE)


def are_flags(codes: frozenset[str] | None) -> bool:
    """Whether the codes all say yes or no. A lone F is the word for a failure."""
    return bool(codes) and codes is not None and codes <= FLAGS and codes != {"f"}


def is_total(label: str) -> bool:
    """Whether a label marks a sum. Unlike 'max' or 'average', it can be no level of a stress."""
    return bool(_TOTAL.fullmatch(label))


def is_summary(label: str) -> bool:
    """Whether a label may mark a row that sums up the others."""
    return bool(_SUMMARY.fullmatch(label)) or is_total(label)


def keyword(text: str) -> str:
    """One spelling for every way to type a word or a code: 'Right-censored.' or '1.0'."""
    plain = unicodedata.normalize("NFKC", text).strip().casefold()
    if whole := re.fullmatch(r"(-?\d+)(?:[.,]0*)?(?:e\+?0+)?", plain):
        return whole[1]
    return re.sub(r"(?<=[a-z])[\s_-]+(?=[a-z])", "", plain).removesuffix(".")


def identity(label: str) -> str:
    """One spelling for every way to type a label. Unlike `keyword`, it keeps A-B apart from AB."""
    code = keyword(label)
    if code.lstrip("-").isdigit():
        return code
    if re.fullmatch(r"-?\d+\.\d+", code):
        return code.rstrip("0")
    text = unicodedata.normalize("NFC", label).translate(_FROM_FULL_WIDTH)
    return " ".join(text.split()).casefold().removesuffix(".")


def name_words(name: str) -> frozenset[str]:
    """The words of a column's name: 'FailureTime (h)' has failure, time and h."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", unicodedata.normalize("NFKC", name[:200]))
    return frozenset(re.findall(r"[^\W_]+", spaced.replace("#", " number ").casefold()))


def is_known_name(name: str) -> bool:
    """Whether a cell reads like the name of a column that we use."""
    return bool(name_words(name) & _KNOWN_WORDS)


def is_missing(cell: str) -> bool:
    """Whether a cell holds what programs write in place of a number."""
    return cell.casefold() in _MISSING or bool(_SPREADSHEET_ERROR.fullmatch(cell))


def is_open_end(cell: str) -> bool:
    """Whether a cell says that there is no such bound or date. An error such as #N/A does not."""
    return cell.casefold() in _OPEN_ENDS


def is_comment(cells: list[str]) -> bool:
    """Whether a row is a comment or a code fence. '#N/A' is a value, and '#3' a unit's name."""
    first = cells[0].strip()
    if not first.startswith(("#", "```")) or is_missing(first):
        return False
    return len(cells) == 1 or not re.fullmatch(r"#[A-Za-z]{0,3}-?\d+\w?", first)
