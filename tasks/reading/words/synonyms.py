"""The usual headers of each column, in English, Ukrainian and Russian. An earlier one beats a later one."""

import re
import unicodedata
from itertools import pairwise

from fleetrel.tasks.common import kinds
from fleetrel.tasks.reading.words.measures import is_measure, read_measure

_TYPE = (
    "type, component type, part type, item type, equipment type, type code, type id, part number, part no, "
    "p/n, тип, тип агрегату, тип агрегата, тип виробу, тип изделия, тип компонента, тип обладнання, "
    "тип оборудования, шифр"
)
_HOURS = (
    "hours, operating hours, operating time, flight hours, flying hours, flight time, running hours, "
    "run hours, total hours, hours flown, op hours, op hrs, service hours, unit hours, fh, hrs, "
    "напрацювання, наробіток, наліт, години, годин, години нальоту, наліт годин, льотні години, "
    "години роботи, час роботи, мотогодини, наработка, налет, часы, часов, часы налета, налет часов, "
    "летные часы, часы работы, время работы, моточасы, "
    "usage, exposure, cycles, flight cycles, landings, fc, miles, total miles, mileage, km, kilometres, "
    "kilometers, distance, пробіг, пробег, цикли, циклы"
)
_DATE = (
    "date, failure date, date of failure, date failed, failed on, event date, occurred, flight date, "
    "дата, дата відмови, дата отказа, day, datetime, date time, timestamp, reported, report date"
)
_REMOVED = (
    "removed, removal date, date removed, removed on, date of removal, removed date, "
    "дата зняття, дата снятия, знято, снят, снято, дата демонтажу, дата демонтажа"
)
_QUANTITY = "quantity, qty, кількість, количество, к-сть, кол-во"
_SERIAL = (
    "serial, serial number, serial no, s/n, серійний номер, заводський номер, серийный номер, "
    "заводской номер, зав номер, зав no"
)
_FAILURE_TIME = "failure time, failure times, time to failure, hours to failure, cycles to failure, ttf"

_PART = "component, part, агрегат, компонент, виріб, изделие"
_FAULT = "failed component, failed part, faulty part, fault"
_FAILED = "failed, failure, is failed, has failed, is failure, відмова, відмовив, отказ, отказал"

_PER_UNIT = "quantity per unit, qty per unit, quantity per aircraft, qty per aircraft, qpa"


def _both(names: str, patterns: str) -> str:
    return ", ".join(
        pattern.format(name.strip()) for pattern in patterns.split(",") for name in names.split(",")
    )


_PART_NUMBER = "p/n, part number, part no, part, type, component"
_SERIAL_NUMBER = "s/n, serial, serial number, serial no"
_OFF = "{} off, off {}, {} removed, removed {}, {} out, old {}"
_ON = "{} on, on {}, {} installed, installed {}, {} fitted, fitted {}, {} in, new {}"
_INSTALLATION = "installation, install, installed, fit, fitted, fitment"

_USUAL = {
    "type": f"{_TYPE}, {_PART}, model, модель, equipment, item",
    "period": "period, період, период, reporting period, звітний період, отчетный период, month, year month, "
    "місяць, месяц, quarter, квартал, half year, half, semester, півріччя, полугодие, "
    f"{_DATE}",
    "year": "year, рік, год",
    "date": f"{_DATE}, {_REMOVED}",
    "hours": _HOURS,
    "failures": "failures, number of failures, no of failures, failure count, failures count, num failures, "
    "n failures, total failures, fails, faults, відмови, відмов, кількість відмов, число відмов, "
    "к-сть відмов, отказы, отказов, количество отказов, число отказов, кол-во отказов, "
    "unscheduled removals, removals",
    "unit": "unit, unit id, unit no, unit number, aircraft, aircraft id, tail, tail number, tail no, "
    "registration, reg, a/c, a/c reg, vehicle, vehicle id, "
    "борт, бортовий номер, бортовой номер, номер борта, "
    "номер борту, № борта, № борту, "
    "літак, самолет, повітряне судно, воздушное судно, пс, вс, одиниця, единица",
    "fleet": "fleet, fleet name, fleet type, aircraft type, a/c type, vehicle type, парк, флот, тип пс, "
    "тип вс, тип літака, тип самолета",
    "rate": "rate, failure rate, given rate, expected rate, lambda, інтенсивність, інтенсивність відмов, "
    "интенсивность, интенсивность отказов",
    "mtbf": "mtbf, mean time between failures, mttf, напрацювання на відмову, наробіток на відмову, "
    "наработка на отказ",
    "nu": "nu, ν, coefficient of variation, коефіцієнт варіації, коэффициент вариации",
    "id": "id, failure id, event id, record id, report id, report number, report no, "
    "ідентифікатор, идентификатор, номер відмови, номер отказа",
    "serial": _SERIAL,
    "description": "description, defect, symptom, remarks, comment, comments, опис, описание, примітка, "
    "примечание",
    "name": "name, type name, part name, component name, назва, найменування, название, наименование, "
    "description",
    "group": "group, system, category, ata, ata chapter, група, группа, система",
    "quantity": f"{_QUANTITY}, {_PER_UNIT}, count, кількість на борту, количество на борту",
    "age": f"age, lifetime, life, exit age, age at exit, exit hours, exit, age hours, {_FAILURE_TIME}, "
    "age at failure, time since new, hours since new, "
    "tsn, вік, возраст, напрацювання до відмови, наработка до отказа",
    "entry": "entry, entry age, age at entry, entry hours, entry time, start age, вік на початку, "
    "початкове напрацювання, начальный возраст, начальная наработка",
    "age_upper": "age upper, upper age, age to, верхня межа, верхняя граница",
    "failed": "failed, event, failure, is failed, has failed, status, dead, died, state, outcome, "
    "відмова, відмовив, стан, статус, отказ, отказал, состояние",
    "censored": "censored, is censored, suspended, цензуровано, цензурировано",
    "count": f"count, {_QUANTITY}, number of items, number of units, number in state, frequency, freq, "
    "n, number of events, no of items, no of units",
    "suspensions": "suspensions, number of suspensions, number suspended, number censored, survivors, "
    "censored, suspended",
    "installed": "installed, installation date, install date, date installed, installed on, installed date, "
    "date of installation, дата встановлення, дата установки, встановлено, установлен, установлено",
    "removed": _REMOVED,
    "reading": "reading, meter reading, odometer, odometer reading, hour meter, meter, одометр",
    "mode": "mode, failure mode, вид відмови, вид отказа",
    "removal": "removal, removal type, removal category, removal kind, type of removal, scheduled, "
    "unscheduled, sched/unsched, scheduled/unscheduled, sch/unsch, s/u, вид зняття, вид снятия",
    "finding": "finding, findings, shop finding, shop findings, shop result, confirmed, nff, no fault found",
    "aliases": "aliases, alias, other names, also known as, alternates, alternate part numbers",
    "cost_planned": "cost planned, planned cost, cost of planned replacement, preventive cost",
    "cost_failure": "cost failure, failure cost, cost of failure, corrective cost, avg repair cost, "
    "average repair cost, repair cost, cost per removal, вартість ремонту, стоимость ремонта",
    "replacement_interval": "replacement interval, replacement age, hard time",
    "time": f"time, times, {_FAILURE_TIME}, час, время",
    "cycles": "cycles, flight cycles, fc, total cycles, landings, ldgs, цикли, циклы, посадки",
    "position": "position, pos, posn, position code, slot, позиція, позиция",
    "type_on": _both(_PART_NUMBER, _ON),
    "serial_on": _both(_SERIAL_NUMBER, _ON),
    "action": "action, transaction, transaction type, trans type, txn type, movement, movement type, "
    "on/off, install/remove, event, event type, activity, операція, операция",
    "age_cycles": f"age cycles, csi, {_both(_INSTALLATION, 'cycles since {}')}, cycles on wing",
    "age_new": "age new, tsn, time since new, hours since new, age since new",
    "age_new_cycles": "age new cycles, csn, cycles since new",
    "age_overhaul": "age overhaul, tso, time since overhaul, hours since overhaul, age since overhaul",
    "age_overhaul_cycles": "age overhaul cycles, cso, cycles since overhaul",
    "cost": "cost, repair cost, total cost, shop cost, вартість, стоимость",
    "delay": "delay, delay min, delay mins, delay minutes, delay time, delay hours, затримка, задержка",
    "measure": "measure, measured in, measure of use, life unit, usage unit, counter, міра, мера",
    "replaces": "replaces, supersedes, predecessor, replaces p/n, superseded p/n, замінює, заменяет",
    "guarantee": "guarantee, guaranteed mtbur, mtbur guarantee, gmtbur, contract mtbur, гарантія, гарантия",
    "turnaround_days": "turnaround days, turnaround, turnaround time, tat days, tat, repair tat",
    "from": "from, fitted from, valid from, effective from, in service from, from date",
    "until": "until, fitted until, valid until, valid to, effective to, effective until, until date, to date",
    "as_of": "as of, as at, as of date, snapshot date, list date, export date, станом на",
}
# Beside covariates a loose synonym would take a column that the user meant as one.
_BESIDE_COVARIATES = {
    "type": _TYPE,
    "serial": f"{_SERIAL}, id, item id",
    "failures": f"{_USUAL['failures']}, number failed, failed",
    "age": f"{_USUAL['age']}, time, duration, час, время, {_HOURS}, days",
}
_SINCE = _both(_INSTALLATION, "time since {}, hours since {}, age since {}")
_SINCE_INSTALLATION = f"tsi, {_SINCE}, time on wing, age, age hours"
# In a log, "Status" is that of the repair, and "Qty" may be that of the parts used up in it.
_IN_A_LOG = {
    "type": f"{_both(_PART_NUMBER, _OFF)}, {_USUAL['type']}, {_FAULT}",
    "serial": f"{_both(_SERIAL_NUMBER, _OFF)}, {_SERIAL}",
    "date": f"{_USUAL['date']}, transaction date, movement date",
    "age": _SINCE_INSTALLATION,
    "failed": _FAILED,
    "count": f"count, quantity failed, qty failed, number failed, {_USUAL['failures']}",
}
# Where a log follows parts, a work order is one removal, and its reason is more than a status.
_WHERE_PARTS_ARE_FOLLOWED = {
    "id": "w/o, work order, work order no, work order number, w/o no, w/o number",
    "mode": "removal reason, reason for removal, reason",
}
_IN_AN_INSTALLED_LIST = {
    "type": f"{_USUAL['type']}, {_USUAL['type_on']}",
    "serial": f"{_SERIAL}, {_USUAL['serial_on']}",
    "installed": f"{_USUAL['installed']}, date fitted, fitted on, fit date, fitted",
    "age": _SINCE_INSTALLATION,
}
# Words that may be anywhere in the header of a column of each sort.
_HINTS = {
    "failed": "fail|status|state|event|cens|outcome|result|reason|flag|action|activity|category|severity|"
    "transaction|(work|job|order|task|maint|maintenance)(type|kind|class)|відмов|отказ|стан$|статус",
    "count": "count$|qty|quantit|freq|numberof|noof|num$|n$|pcs|pieces|items$|units$|occurrences|кількість|"
    "количество|n[or]fail|anzahl|menge|stück|cantidad|aantal|antal|ilość|liczba",
    "failures": "fail|unsch|confirm|відмов|отказ",
    "hours": "hour|hrs?$|fh$|mile|km$|distance|cycle|landing|days$|usage|uptime|runtime|"
    "(flight|block|air)time",
    "reading": "odo|meter|hobbs|tach$|cumul|ytd|todate|одометр|лічильник|счетчик",
    "mtbf": "m[tdc]b(f|ur)|mttf",
    "rate": "rate$|lambda|інтенсивн|интенсивн",
    "id": "id$|no$|nr$|number$|wo$|order|ref|code|serial|year|номер",
    "part": "component|part$|pn$|assembl|(sub)?system|module|lru$|агрегат|компонент|систем|вузол|узел|детал",
    "description": "descr|narrat|remark|comment|notes?$|details?$|text$|опис",
    "log": "fail|fault|defect|problem|issue|repair|symptom|complaint|workorder|wo$|labou?r|downtime",
    # Who, where, when and at what cost: these are usual in exports, and change no reading.
    "aside": "age$|rack|cage|office|depot|site|location|station|base$|region|city|country|route|line$|"
    "from$|to$|origin|destin|garage|shop$|shift|driver|pilot|crew|tech|mechanic|fitter|operator|owner|"
    "customer|by$|vendor|supplier|manufact|make$|brand|position|side$|slot|bay$|zone|ata$|priority|cost|"
    "price|downtime|delay|labou?r|duration|temp|volt|batch|lot$|colou?r|day$|week|month|quarter|revis|"
    "updat|effective|introduc|депо|цех|зміна|смена|вартість|стоимость",
}
# "Hours (cumulative)" are not the hours of a period.
_OTHER_MEANING = re.compile(
    r"(?i)[(\[,].*\b(cumul|ytd|to date|since|avg|average|mean|plan|min|%"
    r"|накоп|нарост|нараст|серед|средн|план|хв|мин)"
)
_QUALIFIER = re.compile(r"(?is)\(.*?\)|\[.*?\]|,(?!000).*|\s(?:per|на)\s+[0-9].*")
_MULTIPLE_START = re.compile(
    r"(?i)(?<=\w)[\s_]*(per|на|/|×|(?<![^\W_])(x|in|k|[0-9]|thous|million|т[иы]с|млн))"
)


def plain(header: str) -> str:
    """Without case, spaces or punctuation."""
    return re.sub(r"[\W_]+", "", unicodedata.normalize("NFKC", header).casefold().replace("ё", "е"))


def split_header(header: str) -> tuple[str, str]:
    """The name in "Flight Hours (h)", "Наработка, ч", "age_h" or "rate_per_100k", and what qualifies it."""
    if _OTHER_MEANING.search(header):
        return header, ""
    qualifiers = _QUALIFIER.findall(header)
    name = _QUALIFIER.sub("", header)
    for start in _MULTIPLE_START.finditer(name):
        rest = name[start.start() :]
        if is_measure(rest) and read_measure(rest).has_multiple:
            return name[: start.start()], " ".join(qualifiers)
    name = re.sub(r"(?i)[\s_]+(in\s+)?(h|hr|hrs|fh|km|days|years|ч|год)\.?\s*$", "", name)
    return name, " ".join(qualifiers)


def without_unit(header: str) -> str:
    return plain(split_header(header)[0])


def words_of(header: str) -> list[str]:
    """Those of "JASCCode" are "jasc" and "code", and "P/N" is one."""
    header = re.sub(r"\b(\w)/(\w)\b", r"\1\2", header)
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])|(?<=[A-Z])(?=[A-Z][a-z])", " ", header)
    return re.findall(r"[^\W\d_]+", spaced.casefold())


def hints_at(header: str, *names: str) -> bool:
    """Whether some word of the header, or some pair of words, starts as in the hints for one of the names."""
    words = words_of(header)
    starts = re.compile("|".join(_HINTS[name] for name in names))
    return any(starts.match(word) for word in [*words, *map("".join, pairwise(words))])


def is_usual(header: str) -> bool:
    """Whether it is a usual header of a column that names something."""
    return any(plain(header) in SYNONYMS[name] for name in ("type", "unit", "fleet", "serial", "mode"))


def is_synonym(header: str) -> bool:
    """Of any column of any kind of table."""
    return len(header) < 200 and (plain(header) in _ALL_SYNONYMS or without_unit(header) in _ALL_SYNONYMS)


def synonyms_of(kind: kinds.Kind) -> dict[str, dict[str, int]]:
    if kind.has_covariates:
        return _SYNONYMS_BESIDE_COVARIATES
    return _SYNONYMS_BY_KIND.get(kind, SYNONYMS)


def _ranked(lists: dict[str, str]) -> dict[str, dict[str, int]]:
    return {
        name: {header: rank for rank, header in enumerate(dict.fromkeys(map(plain, headers.split(","))))}
        for name, headers in lists.items()
    }


SYNONYMS = _ranked(_USUAL)
_SYNONYMS_BESIDE_COVARIATES = SYNONYMS | _ranked(_BESIDE_COVARIATES)
_SYNONYMS_BY_KIND = {
    kinds.FAILURES: SYNONYMS | _ranked(_IN_A_LOG),
    kinds.FITTED: SYNONYMS | _ranked(_IN_AN_INSTALLED_LIST),
    # A bare "Qty" beside hours may as well be that of the failures.
    kinds.RECORDS: SYNONYMS | _ranked({"quantity": f"quantity, {_PER_UNIT}"}),
}
WHERE_PARTS_ARE_FOLLOWED = _ranked(_WHERE_PARTS_ARE_FOLLOWED)
_ALL_SYNONYMS = frozenset().union(
    *(own for lists in (_SYNONYMS_BESIDE_COVARIATES, *_SYNONYMS_BY_KIND.values()) for own in lists.values())
)
# Unlike "Type" or "Model", these cannot describe the unit itself.
PARTS = frozenset(
    map(plain, f"{_PART}, {_FAULT}, component type, part type, part number, part no, p/n".split(","))
)
# Data sets disagree on whether 1 under these means a failure.
UNCLEAR_STATUS = frozenset({"cens", "censor", "censoring", "censorship", "delta", "censoringindicator"})
