// Package search holds the searches that go beyond an exact match, each for one
// shard. They use nothing but [fmindex.Cursor], so they work in every preset and
// need no samples.
//
// Each comes twice: once for an index, and once for plain text, because a match
// that crosses a cut between shards is in neither index. [Pattern.Find] has
// [Pattern.Scan].
package search
