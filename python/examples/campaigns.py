"""Revenue by campaign, from two pandas frames."""

import pandas as pd

import waterfall

touches = pd.DataFrame(
    {
        "email": ["ana@example.com", "bo@example.com", "cy@example.com"],
        "time": pd.to_datetime(
            ["2026-03-01 09:00", "2026-03-02 12:00", "2026-03-02 08:15"], utc=True
        ),
        "campaign": ["spring sale", "brand video", "spring sale"],
    }
)
orders = pd.DataFrame(
    {
        "email": ["Ana@Example.com", "bo@example.com", "eli@example.com"],
        "time": pd.to_datetime(
            ["2026-03-04 10:00", "2026-03-02 19:20", "2026-03-04 16:40"], utc=True
        ),
        "amount": [80.00, 25.50, 60.00],
    }
)

result = waterfall.run(
    touches,
    orders,
    id=["email"],
    sum=["amount"],
    time="time",
    campaign="campaign",
    attribute="last-touch",
    window="7d",
    no_dp=True,  # Exact figures, which protect no one. Noise would drown three people.
)
print(
    result.campaigns.to_pandas()[["campaign", "conversions", "amount"]].to_csv(index=False), end=""
)
