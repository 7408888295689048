"""The headers that are accepted for each role, in order of preference."""

import re

from undercount.reader.cells import labels

WEEK_STARTS = "week_start week_start_date week_starting week_beginning week_commencing start_date"
WEEK_ENDS = "week_end week_end_date week_ending week_ending_date end_date"
WEEK_ROLES = ("week_start", "week_ending")  # the role `date`, saying which day of its week each is
OWN_DATES = {  # where a line list has several
    "admissions": (
        "admission_date",
        "date_of_admission",
        "date_admission",
        "date_of_hospitalisation",
        "hospitalization_date",
    ),
    "deaths": ("death_date", "date_of_death", "date_death"),
    "tests": ("test_date", "specimen_date"),
    "cases": ("onset_date", "date_of_onset", "date_onset", "test_date", "specimen_date", "report_date"),
}
_SYNONYMS = {
    "result": "result test_result resultat positive positif seropositive serology serostatus outcome status",
    "tested": "tested n_tested no_tested number_tested n tests samples sample_size n_sample testes total tot "
    "count freq frequency number denominator",
    "positive": "positive positives n_positive n_pos pos no_positive number_positive positif positifs seropositive "
    "n_seropositive",
    "negative": "negative negatives n_negative n_neg neg negatif negatifs",
    "weight": "sampling_weight sample_weight survey_weight design_weight sampling_weights sample_weights "
    "survey_weights design_weights sampling_wt sample_wt survey_wt pweight",
    "cluster": "cluster cluster_id cluster_number cluster_no cluster_code psu psu_id primary_sampling_unit",
    "design_stratum": "design_stratum design_strata sampling_stratum sampling_strata",
    "id": "id participant_id person_id subject_id patient_id respondent_id individual_id sample_id pid seqn "
    "record_id study_id participant subject respondent",
    "population": "population pop n_pop inhabitants habitants effectif count n size total freq "
    "pop_data2020 pop_data2019 pop_data2018",
    "admissions": "admissions admission new_admissions hospital_admissions hospitalisations hospitalizations admitted "
    "hosp_obs incid_hosp count n",
    "deaths": "deaths new_deaths deaths_weekly death died fatalities deces incid_dc weekly_count count n",
    "cases": "cases new_cases cases_weekly confirmed_cases confirmed detected symptomatic sympt positives positive "
    "cas weekly_count count n",
    "tests": "tests new_tests tests_done tests_performed daily_tests n_tests tested n_tested count n",
    "prevalence": "prevalence",
    "prevalence_low": "prevalence_low",
    "prevalence_high": "prevalence_high",
    "date": f"date onset_date admission_date test_date {WEEK_STARTS} {WEEK_ENDS} date_reported date_rep "
    "day jour datum fecha",
    "week": "week iso_week year_week semaine epiweek mmwr_week",
    "year": "year iso_year annee mmwr_year",
    "region": "region reg region_name area area_name location location_name place province state "
    "county district country province_state country_region countries_and_territories",
    "age": "age age_years age_in_years age_group age_band age_class age_cat ages classe_d_age tranche_d_age",
    "sex": "sex sexe gender",
    "variable": "variable margin characteristic",
    "level": "level category value",
}
SYNONYMS = {role: tuple(names.split()) for role, names in _SYNONYMS.items()}
_KNOWN = {name.replace("_", ""): name for names in (*SYNONYMS.values(), *OWN_DATES.values()) for name in names}
_ALSO_IN_CELLS = {
    "id",
    "n",
    "total",
    "positive",
    "positif",
    "pos",
    "negative",
    "negatif",
    "neg",
    "seropositive",
    "detected",
}
ONLY_IN_HEADERS = set(_KNOWN.values()) - _ALSO_IN_CELLS


def column_key(header: object) -> str:
    """A header as `labels.header_key` writes it. A known one is recognised without its spaces too, as in camel case."""
    return _KNOWN.get(labels.squeezed(header), labels.header_key(header))


def looks_like_id(column: str) -> bool:
    return column in SYNONYMS["id"] or bool(re.search(r"(^|_)(id|code|no)$|^id_|^caseid$", column))
