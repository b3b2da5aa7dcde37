//! Offline HTML pages from a result folder.
