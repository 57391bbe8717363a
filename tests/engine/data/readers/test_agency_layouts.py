"""Made-up figures in the layouts of other downloads from the same agencies."""


def test_saipe(read):
    data = read(
        "Table with column headers in row 4,,,,,,,,,\n2019 Poverty and Median Household Income Estimates,,,,,,,,,\n"
        '"Source: U.S. Census Bureau, SAIPE",,,,,,,,,\n'
        'State FIPS Code,County FIPS Code,Postal Code,Name,"Poverty Estimate, All Ages",90% CI Lower Bound,'
        '90% CI Upper Bound,"Poverty Percent, All Ages",90% CI Lower Bound,90% CI Upper Bound\n'
        '00,000,US,United States,"39,000","38,000","40,000",12.3,12.2,12.4\n'
        '15,000,HI,Hawaii,"1,300","1,200","1,400",9.0,8.5,9.5\n'
        "15,003,HI,Honolulu County,700,600,800,7.9,7.1,8.7\n15,005,HI,Kalawao County,.,.,.,.,.,.\n",
        name="est19all.csv",
    )
    assert (data.ids, data.details["year"]) == (["15003", "15005"], "2019")
    assert data.frame["poverty_percent_all_ages_90_percent_ci_lower_bound"][0] == 7.1
    assert data.variable("poverty_percent_all_ages").unit == "percent"


def test_factfinder(read):
    data = read(
        "GEO.id,GEO.id2,GEO.display-label,HC01_VC03\nId,Id2,Geography,Estimate; Median income (dollars)\n"
        '0500000US01001,1001,"Autauga County, Alabama",50000\n0500000US01003,1003,"Baldwin County, Alabama",(X)\n'
    )
    assert data.names.to_dict() == {"01001": "Autauga County, Alabama", "01003": "Baldwin County, Alabama"}
    assert data.variable("hc01_vc03").unit == "dollars"


def test_acs_cells_of_two_tables_are_not_years(read):
    assert not read("GEO_ID,S1901_C01_001E,S2001_C01_001E\n0500000US01001,1,2\n").is_panel


def test_population_estimates_by_name(rows):
    assert rows(
        "table with row headers in column A and column headers in rows 3 through 4,,,\n"
        '"Annual Estimates of the Resident Population: April 1, 2020 to July 1, 2021",,,\n'
        'Geographic Area,"April 1, 2020 Estimates Base",Population Estimate (as of July 1),\n,,2020,2021\n'
        'Missouri,"6,000,000","6,100,000","6,200,000"\n".Adair County, Missouri","25,000","25,100","25,200"\n'
        '".Boone County, Missouri","180,000","181,000","182,000"\n'
        '"Note: The estimates are developed from a base.",,,\nSuggested Citation:,,,\nRelease Date: March 2022,,,\n'
    )[:3] == [
        ["id", "year", "name", "april_1_2020_estimates_base", "population_estimate_as_of_july_1"],
        ["29001", 2020, "Adair County, Missouri", 25000, 25100],
        ["29001", 2021, "Adair County, Missouri", 25000, 25200],
    ]


def test_ers_attribute_value_rows(rows):
    values = {"Metro_2023": 1, "Description": "Metro", "Employed_2000": 10, "Employed_2001": 11}
    text = "FIPS_Code,State,Area_Name,Attribute,Value\n0,US,United States,Employed_2000,99\n" + "".join(
        f"{id_},AL,{name},{attribute},{value}\n"
        for id_, name in ((1001, "Autauga"), (1003, "Baldwin"))
        for attribute, value in values.items()
    )
    assert rows(text)[:3] == [
        ["id", "year", "name", "state", "metro_2023", "description", "employed"],
        ["01001", 2000, "Autauga", "AL", 1, "Metro", 10],
        ["01001", 2001, "Autauga", "AL", 1, "Metro", 11],
    ]


def test_qcew_zeros_that_are_withheld(read):
    data = read(
        "area_fips,own_code,industry_code,agglvl_code,size_code,year,qtr,disclosure_code,annual_avg_estabs,annual_avg_emplvl\n"
        "01000,0,10,50,0,2023,A,,900,9000\n01001,0,10,70,0,2023,A,,90,900\n01001,5,10,71,0,2023,A,,80,700\n"
        "01001,5,31-33,74,0,2023,A,,8,70\n01003,0,10,70,0,2023,A,,50,500\n01003,5,10,71,0,2023,A,N,40,0\n"
        "01999,0,10,70,0,2023,A,,1,1\nC1018,0,10,40,0,2023,A,,1,1\nUS000,0,10,10,0,2023,A,,1,1\n"
    )
    assert data.frame["annual_avg_emplvl"].tolist() == [900, 500]
    assert data.frame["annual_avg_estabs_private"].tolist() == [80, 40]
    assert data.marks.to_numpy().tolist() == [["01003", 2023, "annual_avg_emplvl_private", "withheld"]]


def test_qcew_spreadsheet(read):
    lines = [
        f"{id_},{id_[:2]},{id_[2:]},{own},{naics},2019,A,County,Alabama,{name},{owner},{industry},{status},{jobs}\n"
        for id_, name in (("01001", "Autauga"), ("01003", "Baldwin"))
        for own, naics, owner, industry, status, jobs in (
            (0, 10, "Total Covered", "Total", "", 90),
            (5, 10, "Private", "Total", "", 70),
            (5, 1013, "Private", "Manufacturing", "N", 0),
        )
    ]
    data = read(
        '"Area\nCode",St,Cnty,Own,NAICS,Year,Qtr,Area Type,St Name,Area,Ownership,Industry,'
        "Annual Average Status Code,Annual Average Employment\n" + "".join(lines)
    )
    assert data.ids == ["01001", "01003"]
    assert data.frame["annual_average_employment_private_total"].tolist() == [70, 70]
    assert data.frame["annual_average_employment_private_manufacturing"].isna().all()


def test_laus_flat_file(rows):
    text = "series_id   \tyear\tperiod\t value\tfootnote_codes\n" + "".join(
        f"LAUCN29019000000000{measure}  \t2019\t{period}\t  {value}\t\n"
        for measure, period, value in ((3, "M01", 9.9), (3, "M13", 2.4), (6, "M13", 98000))
    )
    assert rows(text) == [["id", "year", "unemployment_rate", "labor_force"], ["29019", 2019, 2.4, 98000]]


def test_county_business_patterns(rows):
    text = "fipstate,fipscty,naics,emp\n01,001,------,100\n01,001,11----,5\n01,003,------,200\n01,999,------,1\n"
    assert rows(text) == [["id", "emp", "emp_11"], ["01001", 100, 5], ["01003", 200, None]]


def test_eurostat_tsv(read):
    data = read(
        "freq,unit,geo\\TIME_PERIOD\t2020 \t2021 \nA,EUR_HAB,DE\t9 \t9 \nA,EUR_HAB,DE11\t50000 \t51000 p\n"
        "A,EUR_HAB,FR10\t: \t60000 \nA,MIO_EUR,DE11\t210.5 \t220.5 ep\nA,MIO_EUR,FR10\t: c\t700.1 \n"
    )
    assert data.frame[["id", "year", "eur_hab", "mio_eur"]].iloc[1].tolist() == ["DE11", 2021, 51000, 220.5]
    assert data.marks.set_index("variable")["mark"].to_dict() == {"eur_hab": "absent", "mio_eur": "withheld"}


def test_eurostat_sdmx(rows):
    text = "DATAFLOW,LAST UPDATE,freq,unit,sex,geo,TIME_PERIOD,OBS_VALUE,OBS_FLAG\n" + "".join(
        f"ESTAT:X(1.0),01/02/24 23:00:00,A:Annual,PC:Percentage,{sex},{geo},2020,{value},\n"
        for geo in ("DE11:Stuttgart", "FR10:Ile-de-France")
        for sex, value in (("F:Females", 3.5), ("M:Males", 4.5))
    )
    assert rows(text)[:2] == [
        ["id", "year", "name", "state", "females", "males"],
        ["DE11", 2020, "Stuttgart", "Germany", 3.5, 4.5],
    ]


def test_eurostat_spreadsheet(rows):
    assert rows(
        "Data extracted on 01/02/2024,,,,,\nDataset:,GDP by region,,,,\nTime frequency,,Annual,,,\n,,,,,\n"
        "TIME,TIME,2020,,2021,\nGEO (Codes),GEO (Labels),,,,\nDE,Germany,9,,9,\nDE11,Stuttgart,210.5,,220.5,p\n"
        "FR10,Ile-de-France,:,,700.1,\n,,,,,\nSpecial value,,,,,\n:,not available,,,,\np,provisional,,,,\n"
    ) == [
        ["id", "year", "name", "state", "value"],
        ["DE11", 2020, "Stuttgart", "Germany", 210.5],
        ["DE11", 2021, "Stuttgart", "Germany", 220.5],
        ["FR10", 2020, "Ile-de-France", "France", None],
        ["FR10", 2021, "Ile-de-France", "France", 700.1],
    ]


def bulk(table, lines, areas=(("29000", "Missouri"), ("29019", "Boone, MO*"))):
    """Today's bulk layout, with every figure 5 in 2020 and 7 in 2021."""
    return (
        "GeoFIPS,GeoName,Region,TableName,LineCode,IndustryClassification,Description,Unit,2020,2021\n"
        + "".join(
            f' "{id_}","{name}",4,{table},{code},"...","{description}","{unit}",5,7\n'
            for id_, name in areas
            for code, description, unit in lines
        )
        + f'"Note: See the included footnote file."\n"{table}: A table"\n"Last updated: November 14, 2024--"\n'
    )


def first_values(data):
    return {name: (data.frame[name][0], data.variable(name).unit) for name in data.numeric}


def test_bea_gdp_summary(read):
    lines = [
        (1, "Real GDP (thousands of chained 2017 dollars) ", "Thousands of chained 2017 dollars"),
        (2, "Chain-type quantity indexes for real GDP ", "Quantity index"),
        (3, "Current-dollar GDP (thousands of current dollars) ", "Thousands of dollars"),
    ]
    assert first_values(read(bulk("CAGDP1", lines))) == {
        "real_gdp": (5000, "2017 dollars"),
        "gdp_index": (5, ""),
        "gdp": (5000, "dollars"),
    }


def test_bea_gdp_by_industry(read):
    names = [
        "All industry total",
        " Private industries",
        "  Manufacturing",
        "Manufacturing and information",
        "Trade 2/",
    ]
    lines = [(code, name, "Thousands of dollars") for code, name in enumerate(names, 1)]
    assert read(bulk("CAGDP2", lines)).numeric == [
        "gdp",
        "private_industries_gdp",
        "gdp_manufacturing",
        "manufacturing_and_information_gdp",
        "trade_gdp",
    ]
    assert read(bulk("CAGDP9", lines)).numeric[::2] == ["real_gdp", "real_gdp_manufacturing", "trade_real_gdp"]


def test_bea_profile_has_no_sectors(read):
    lines = [
        (100, " Population (persons) 3/", "Number of persons"),
        (110, " Per capita personal income 4/", "Dollars"),
        (180, "Earnings by place of work ", "Thousands of dollars"),
        (240, "Total employment (number of jobs) ", "Number of jobs"),
        (290, "Average earnings per job (dollars) ", "Dollars"),
    ]
    data = read(bulk("CAINC30", lines))
    assert "industries" not in data.details
    assert first_values(data) == {
        "population": (5, "people"),
        "per_capita_income": (5, "dollars"),
        "earnings": (5000, "dollars"),
        "jobs": (5, "jobs"),
        "average_earnings_per_job": (5, "dollars"),
    }


def test_bea_states_in_millions(read):
    areas = [("00000", "United States"), ("02000", "Alaska *"), ("29000", "Missouri"), ("94000", "Plains")]
    data = read(bulk("SAINC1", [(1, "Personal income (millions of dollars) ", "Millions of dollars")], areas))
    assert (data.names.to_dict(), data.details["level"]) == ({"02": "Alaska", "29": "Missouri"}, "states")
    assert data.frame["personal_income"][0] == 5e6


def test_bea_metro_areas_among_counties(read):
    areas = [("29019", "Boone, MO"), ("29020", "Kokomo, IN (Metropolitan Statistical Area)")]
    assert read(bulk("CAINC1", [(2, "Population (persons)", "Number of persons")], areas)).ids == ["29019"]


def test_bea_export_of_one_line(read):
    data = read(
        '"CAINC1 Personal Income Summary"\n"Per capita personal income (dollars) 2/"\n"County"\n'
        'GeoFips,GeoName,2020\n29019,"Boone, MO",50000\n\nLegend / Footnotes:\n2/ Computed with midyear population.\n'
    )
    assert first_values(data) == {"per_capita_income": (50000, "dollars")}


def test_bea_export_takes_the_scale_of_money_from_its_first_line(read):
    data = read(
        "SAINC5N Personal income by major component and earnings by NAICS industry 1\nState or DC\n"
        "GeoFips,GeoName,LineCode,Description,2020\n29000,Missouri,,Income by place of residence,\n"
        "29000,Missouri,10,Personal income (millions of dollars),5\n29000,Missouri,400,  Construction,2\n"
    )
    assert first_values(data) == {"personal_income": (5e6, "dollars"), "earnings_construction": (2e6, "dollars")}


def test_bea_without_its_closing_lines_may_be_cut_off(read):
    text = bulk("CAINC1", [(2, "Population (persons)", "Number of persons")])
    assert not any("cut off" in note for note in read(text).notes)
    assert any("cut off" in note for note in read(text.partition('"Note')[0]).notes)
