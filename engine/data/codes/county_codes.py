"""How US county codes have changed, and which counties make up BEA's combined areas."""

import pandas as pd

RENAMED = {"02270": "02158", "12025": "12086", "29193": "29186", "46113": "46102"}
"""Old code to new, for the same ground."""

COMBINED: dict[str, tuple[str, list[str]]] = {
    code: (name, [code[:2] + part for part in parts.split()])
    for code, name, parts in [
        ("02010", "Aleutian Islands Census Area, AK", "013 016"),
        ("02201", "Prince of Wales-Outer Ketchikan Census Area, AK", "198"),
        ("02231", "Skagway-Yakutat-Angoon Census Area, AK", "105 230 282"),
        ("02232", "Skagway-Hoonah-Angoon Census Area, AK", "105 230"),
        ("02280", "Wrangell-Petersburg Census Area, AK", "195 275"),
        ("15901", "Maui + Kalawao, HI", "009 005"),
        ("51901", "Albemarle + Charlottesville, VA", "003 540"),
        ("51903", "Alleghany + Covington, VA", "005 580"),
        ("51907", "Augusta, Staunton + Waynesboro, VA", "015 790 820"),
        ("51909", "Bedford + Bedford City, VA", "019"),
        ("51911", "Campbell + Lynchburg, VA", "031 680"),
        ("51913", "Carroll + Galax, VA", "035 640"),
        ("51918", "Dinwiddie, Colonial Heights + Petersburg, VA", "053 570 730"),
        ("51919", "Fairfax, Fairfax City + Falls Church, VA", "059 600 610"),
        ("51921", "Frederick + Winchester, VA", "069 840"),
        ("51923", "Greensville + Emporia, VA", "081 595"),
        ("51929", "Henry + Martinsville, VA", "089 690"),
        ("51931", "James City + Williamsburg, VA", "095 830"),
        ("51933", "Montgomery + Radford, VA", "121 750"),
        ("51939", "Pittsylvania + Danville, VA", "143 590"),
        ("51941", "Prince George + Hopewell, VA", "149 670"),
        ("51942", "Prince William, Manassas + Manassas Park, VA", "153 683 685"),
        ("51944", "Roanoke + Salem, VA", "161 775"),
        ("51945", "Rockbridge, Buena Vista + Lexington, VA", "163 530 678"),
        ("51947", "Rockingham + Harrisonburg, VA", "165 660"),
        ("51949", "Southampton + Franklin, VA", "175 620"),
        ("51951", "Spotsylvania + Fredericksburg, VA", "177 630"),
        ("51953", "Washington + Bristol, VA", "191 520"),
        ("51955", "Wise + Norton, VA", "195 720"),
        ("51958", "York + Poquoson, VA", "199 735"),
        ("55901", "Shawano + Menominee, WI", "115 078"),
    ]
}
"""By code: the name, and the counties that it covers. Alaska's are former areas, whose borders have moved a little."""

REDRAWN = {
    tuple(f"09{code}" for code in range(110, 200, 10)): [f"09{code:03d}" for code in range(1, 17, 2)],
    ("02063", "02066"): ["02261"],
}
"""Connecticut's planning regions and two Alaskan areas, with the counties whose ground they share out."""

ABSORBED = {"30113": "30067", "51515": "51019", "51560": "51005", "51780": "51083"}
"""Places that no longer exist, and the county that took in all or most of each."""

SPLIT = {"04012": (1983, "Yuma"), "35006": (1982, "Valencia"), "08014": (2002, "Adams, Boulder, Jefferson and Weld")}
"""Late counties: the first year of BEA's figures, and the counties that held them before."""


def comparable(ids: pd.Index) -> pd.Index:
    """Ids in a form for matching, whatever their letter case, leading zeros or age."""
    bare = ids.astype("str").str.strip().str.upper().str.replace(r"^0*(\d+?)(\.0+)?$", r"\1", regex=True)
    return pd.Index(bare.to_series().replace({old.lstrip("0"): new.lstrip("0") for old, new in RENAMED.items()}))
