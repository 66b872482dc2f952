// Package shards writes and reads the files of an index directory, which
// docs/index-directory.md describes.
//
// Documents are laid end to end over the shards. What one shard holds of a
// document is a piece. Most documents are one piece; where a shard ends inside
// a document, that place is a cut, and the next shard's first piece goes on
// from it.
//
// A [Builder] sorts documents in runs, merges those into shards in a [Store], and
// describes each shard by an [Entry]. Entries from any number of builders, joined
// in order, make a [Manifest]. A [Change] commits one to a local directory, and a
// [Set] opens all or some of its shards for queries.
//
// Shards never change. [Set.Remove] marks documents in a file beside their shard,
// and [Compact] and [Settle] make new shards of old ones.
package shards
