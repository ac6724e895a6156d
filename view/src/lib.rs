//! A running lab as a live page, and reports as HTML.
