//! What real brokers redeliver, and what they show of their losses.
