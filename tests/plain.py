"""Both models as plain loops, written from the papers and sharing no code with the library."""

import math
from datetime import date, timedelta


def sir(start, n, undetected, detected, alpha, r0, c, q=0.0, scaled=False, until=date(2020, 5, 11), lock=None):
    """Dimeglio et al.: (S, P by day of infection, Q by day of infection, I) on each day."""
    r = [r0 * math.exp(-0.5 * ((i - 7) / math.sqrt(20)) ** 2) for i in range(1, 21)]
    if scaled and r0:
        r = [r0 * value / sum(r) for value in r]
    p, found = [undetected] + [0.0] * 19, [detected] + [0.0] * 19
    s, immune, day = n - undetected - detected, 0.0, start
    days = [(s, p, found, immune)]
    while day < until:
        factor = c if (lock or date(2020, 3, 17)) <= day < date(2020, 5, 11) else 1
        new = min(s, s / n * sum(p[i] * r[i] * factor + found[i] * r[i] * q for i in range(20)))
        immune += p[19] + found[19]
        found = [0.0] + [found[i] + p[i] * alpha for i in range(19)]
        p = [new] + [p[i] * (1 - alpha) for i in range(19)]
        s, day = s - new, day + timedelta(1)
        days.append((s, p, found, immune))
    return days


SPLIT = [(1, 0, 0), (1, 0, 0), (0.2, 0.76, 0.04), (0.2, 0.53, 0.27)]
RELATIVE, SUSCEPTIBLE = (0.25, 0.55, 0.55, 0.55), (0.5, 0.5, 1, 1)


def regional(region, beta, lag, delay, alpha_lockdown, alpha_exit, pi_a, pi_s, rng=None):
    """Pullano et al.: admissions and onsets on days 0 to 126. Without `rng`, every draw is its mean."""

    def binomial(n, p):
        return int(rng.binomial(n, p)) if rng else n * p

    def multinomial(n, p):
        return rng.multinomial(n, p).tolist() if rng else [n * share for share in p]

    people = [{"S": int(n), "E": 0, "Ip": 0, "Ia": 0, "Ips": 0, "Ims": 0, "Iss": 0} for n in region.population]
    people[2]["S"], people[2]["Ip"] = people[2]["S"] - 10, 10
    total, admissions, onsets = sum(region.population), [], []
    for day in range(1 - lag, 127):
        contacts, alpha, a, s = region.baseline, 1, 0, 0
        if day >= 71:
            contacts, alpha, a, s = region.weekly[(day - 71) // 7], alpha_exit, pi_a, pi_s
        elif day >= 16 + delay:
            contacts, alpha = region.lockdown, alpha_lockdown
        w = [
            r * (x["Ip"] + (1 - 0.9 * a) * x["Ia"] + (1 - 0.9 * s) * x["Ips"])
            + (1 - 0.9 * s) * x["Ims"]
            + (0.25 * (1 - s) + 0.1 * s) * x["Iss"]
            for r, x in zip(RELATIVE, people, strict=True)
        ]
        admissions.append(0)
        onsets.append(0)
        for age, x in enumerate(people):
            force = SUSCEPTIBLE[age] * beta * alpha * sum(contacts[age][b] * w[b] for b in range(4)) / total
            infected, woken, ill = (
                binomial(x["S"], 1 - math.exp(-force)),
                binomial(x["E"], 1 / 3.7),
                binomial(x["Ip"], 1 / 1.5),
            )
            x["S"], x["E"], x["Ip"] = x["S"] - infected, x["E"] + infected - woken, x["Ip"] + woken - ill
            for name, arriving in zip(
                ("Ia", "Ips", "Ims", "Iss"), multinomial(ill, [0.4] + [0.6 * p for p in SPLIT[age]]), strict=True
            ):
                leaving = binomial(x[name], 1 / 2.3)
                x[name] += arriving - leaving
                onsets[-1] += arriving * (name != "Ia")
                admissions[-1] += leaving * (name == "Iss")
    return admissions[-127:], onsets[-127:]
