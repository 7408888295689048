"""Surveys that measured infections place by place, beside each place's reported cases.

Each table has, by place, the share of people `infected` so far, and the cases `reported` so far per head. Its
`second` is another measure of the same epidemic per head: Spain's other antibody test, and elsewhere the deaths.
"""

import pandas as pd

from undercount.sources.downloads import local

SPANISH_CASES_UNTIL = "2020-04-20"  # 14 days before the middle of the survey's first round
US_LAG = pd.Timedelta(days=7)  # cases are counted until this long before the middle of a round
US_DEATHS = pd.Timedelta(days=14)  # and deaths until this long after the cases
_PROVINCES = {  # other spellings, and the survey's
    "Vizcaya": "Bizkaia",
    "Guipúzcoa": "Gipuzkoa",
    "Santa Cruz de Tenerife": "Tenerife",
    "Gerona": "Girona",
    "La Coruña": "A Coruña",
    "Lérida": "Lleida",
    "Orense": "Ourense",
}
_ITALIAN_REGIONS = {  # likewise
    "Friuli Venezia Giulia": "Friuli-Venezia Giulia",
    "P.A. Bolzano": "Bolzano/Bozen",
    "P.A. Trento": "Trento",
    "Valle d'Aosta": "Valle d'Aosta/Vallée d'Aoste",
}
SICILY = 0.3  # percent with antibodies, as ISTAT published it on 3 August 2020; the compiled workbook has 0.0


def spain(assay: str) -> pd.DataFrame:
    """The first round of ENE-COVID, by its `rapid` test or by the `laboratory`'s assay."""
    survey = pd.read_excel(local("spain/Seroprevalence_data_Spain.xlsx"), index_col="Provincia")
    rapid = pd.read_csv(local("spain/prevalencia1.csv"), index_col="provincia").rename(_PROVINCES)
    people = pd.read_excel(local("spain/Demography_data_Spain_province.xlsx"), index_col=0).rename(_PROVINCES)
    daily = pd.read_csv(local("spain/TimeSeries_data_Spain_datos_provincias.csv"), keep_default_na=False)
    cases = daily[daily.fecha <= SPANISH_CASES_UNTIL].groupby("provincia_iso").num_casos.sum()
    cases = cases.rename({"NA": "NAV"})[survey.ISO].set_axis(survey.index)  # Navarra
    tests = {"rapid": rapid.total_porcentaje[survey.index] / 100, "laboratory": survey["Round 1 positive"] / 100}
    infected, (other,) = tests.pop(assay), tests.values()
    return pd.DataFrame({"infected": infected, "reported": cases / people.Population[survey.index], "second": other})


def italy() -> pd.DataFrame:
    """The survey of ISTAT and the Ministry of Health, with the cases until 5 June 2020, 14 days before its middle."""
    survey = pd.read_excel(local("italy/Seroprevalence_data_Italy.xlsx"), index_col="Regioni").drop("00_ITALIA")
    survey.loc["Sicilia", "Seroprevalence"] = SICILY
    bulletin = pd.read_csv(local("italy/dpc-covid19-ita-regioni-20200605.csv"), index_col="denominazione_regione")
    cases, deaths = (
        bulletin[name].rename(_ITALIAN_REGIONS) / survey.Population_N for name in ("totale_casi", "deceduti")
    )
    return pd.DataFrame({"infected": survey.Seroprevalence / 100, "reported": cases, "second": deaths}, survey.index)


def united_states(rounds: range) -> pd.DataFrame:
    """The mean over those of these rounds of the CDC's survey in which a state has an estimate."""
    survey = pd.read_csv(local("us/Nationwide_Commercial_Laboratory_Seroprevalence_Survey.csv"))
    percent = survey["Rate (%) [Cumulative Prevalence]"]
    survey = survey[survey.Round.isin(rounds) & (survey.Site != "US") & percent.between(0, 100, "neither")]
    first, last = survey["Date Range of Specimen Collection"].str.split("-", expand=True).to_numpy().T
    last = pd.to_datetime(last, format="mixed")
    first = pd.to_datetime(
        [day if "," in day else f"{day} {end.year}" for day, end in zip(first, last, strict=True)], format="mixed"
    )
    until = (first + (last - first) / 2).normalize() - US_LAG
    history = pd.read_csv(
        local("us/all-states-history.csv"), usecols=["date", "state", "positive", "death"], parse_dates=["date"]
    ).set_index(["state", "date"])
    cases = history.positive[list(zip(survey.Site, until, strict=True))].to_numpy()
    deaths = history.death[list(zip(survey.Site, until + US_DEATHS, strict=True))].to_numpy()
    people = survey["Catchment population"]
    shares = {"infected": percent[survey.index] / 100, "reported": cases / people, "second": deaths / people}
    return pd.DataFrame(shares).groupby(survey.Site).mean()
