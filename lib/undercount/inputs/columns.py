"""The headers that are accepted for each role, in order of preference, as `labels.header_key` writes them."""

WEEK_STARTS = "week_start week_start_date week_starting week_beginning week_commencing start_date"
WEEK_ENDS = "week_end week_end_date week_ending week_ending_date end_date"
_SYNONYMS = {
    "result": "result test_result resultat positive positif seropositive serology serostatus outcome status",
    "tested": "tested n n_tested no_tested number_tested tests samples sample_size n_sample testes total count freq "
    "frequency number",
    "positive": "positive positives n_positive n_pos pos no_positive number_positive positif positifs seropositive",
    "negative": "negative negatives n_negative n_neg neg negatif negatifs",
    "population": "population pop n_pop inhabitants habitants effectif count n size total",
    "admissions": "admissions admission new_admissions hospital_admissions hospitalisations hospitalizations admitted "
    "hosp_obs incid_hosp count n",
    "deaths": "deaths new_deaths death died fatalities deces incid_dc count n",
    "prevalence": "prevalence",
    "cases": "cases new_cases confirmed_cases confirmed detected symptomatic sympt positives positive cas count n",
    "date": f"date onset_date admission_date test_date {WEEK_STARTS} {WEEK_ENDS} day jour datum fecha",
    "week": "week iso_week year_week yearweek semaine",
    "year": "year iso_year annee",
    "region": "region reg region_name area location place province state county district",
    "age": "age age_years age_in_years age_group agegroup age_band age_class age_cat ages classe_d_age tranche_d_age",
    "sex": "sex sexe gender",
    "variable": "variable margin",
    "level": "level category value",
}
SYNONYMS = {role: tuple(names.split()) for role, names in _SYNONYMS.items()}
_ALSO_IN_CELLS = {"n", "total", "positive", "positif", "pos", "negative", "negatif", "neg", "seropositive", "detected"}
ONLY_IN_HEADERS = {name for names in SYNONYMS.values() for name in names} - _ALSO_IN_CELLS
