//! Who may go without a token, behind a real nginx too.
