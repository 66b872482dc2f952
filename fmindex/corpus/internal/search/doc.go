// Package search is what the two mechanisms of a search need from a pattern, and
// every kind of pattern but the regular expression. It knows one shard, and no cuts.
//
// A walk runs a pattern's [Automaton] backward through an index, and ends with ranges
// of rows. It uses nothing but [fmindex.Cursor], so it needs no samples. The other
// mechanism locates a pattern's [Seeds], and has it scan the text around them. A
// [Matcher] supplies both, and package corpus chooses between them.
//
// To add a kind of search, write a Matcher.
package search
