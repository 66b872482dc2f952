// Package blocked is a wavelet tree for a long sequence over a small alphabet,
// made to be queried in place, as from a mapped file.
//
// The sequence is divided into blocks, and a block into one to eight parts where
// that pays. Each part has a tree of its own, shaped by the optimal skeleton tree
// of its symbols. Where the symbols cluster, these trees are far smaller and
// shallower than one tree for the whole (Gog, Kärkkäinen, Kempa, Petri and Puglisi,
// "Fixed Block Compression Boosting in FM-Indexes", 2019).
//
// Most queries answer with a place, and not with a rank. The place of position i
// for symbol c is the number of smaller symbols in the whole sequence, plus the
// rank of c at i: where a stable sort would put a c that stood at i. A place is a
// position again, so queries chain.
//
// [New] builds a tree in memory. To store one, turn each block into a record with
// an [Encoder] and a [Linker], keep the records in a [Storage], and [Open] that.
// A part is checked when a query first needs it. Damaged records give [ErrDamaged].
// Records forged to fit their checksums give meaningless answers, but no panic,
// no hang and no place beyond Len. An argument out of range panics.
//
// Package wavelet has the other tree: one for the whole sequence, on the heap,
// over any alphabet, and with select.
package blocked
