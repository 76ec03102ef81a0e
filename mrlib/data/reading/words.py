"""Words that suggest what a column or a cell is. They raise a question, and never settle one."""


def _whole(*words: str) -> str:
    return rf"(^|_)({'|'.join(' '.join(words).split())})\d*(_|$)"


# In the name of a column
TAG = r"tag|" + _whole(r"id ind\w* animal pit chip transponder ring band")
TIME = r"date|" + _whole("occ occasion session visit night period year yr month season survey time")
COUNT = r"freq|count(s|_|$)|^(n|nb|no|num|number|total)?_?(of_)?(animals|individuals|birds|fish)?$"
MEASUREMENT = _whole("mass weight wt length len svl wing tarsus")
COVARIATE = f"{MEASUREMENT}|" + _whole(
    "size age stage state sex year cohort group class id",
    "site plot grid trap station colony area location habitat treatment",
)
LIFELONG = _whole("sex sexe sexo gender species")
TWO_VALUED = r"sex|male|female|age|adult|juvenile|young|group|treatment|site|dead|released"
FATE = r"caught|captured|detected|seen|dead|died|fate|released|removed"

# In a cell
NO_TAG = r"(?i)none|unk(nown)?|(un|not?[ _-]?)(tag|band|ring|mark)(g?ed)?|new|lost|escaped?|[?.-]+"
NO_NUMBER = r"0+(\.0+)?|-1|-9+|9{3,}"
UNKNOWN = r"(?i)u|unk|unknown|undetermined|unsexed"
