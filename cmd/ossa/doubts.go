package main

import (
	"bytes"

	"github.com/ossa/ossa/fmindex/corpus"
)

// nucleotideCodes are the letters that --iupac knows.
const nucleotideCodes = "ACGTURYKMSWBDHVNacgturykmswbdhvn"

// patternDoubts points out, once for each kind, a pattern with bytes that are probably
// not meant to be part of it. Where errors are allowed it may still be found, but in
// the wrong place or at the wrong distance, so this cannot wait for a miss.
type patternDoubts struct{ strayByte, padding bool }

// checkCodes looks for a byte that --iupac does not know. --both-strands refuses one.
func (d *patternDoubts) checkCodes(q *corpus.Query, pattern []byte) {
	if d.strayByte || !q.IUPAC || q.BothStrands {
		return
	}
	const separator = "\n" // of grep's patterns
	if rest := bytes.TrimLeft(pattern, nucleotideCodes+separator); len(rest) > 0 {
		warnf("in %.80q, %.1q is no IUPAC code, and stands only for itself", pattern, rest)
		d.strayByte = true
	}
}

// checkPadding looks for spaces at the end of a file's line.
func (d *patternDoubts) checkPadding(q *corpus.Query, pattern []byte) {
	if d.padding || q.Edits == 0 && q.Mismatches == 0 {
		return
	}
	if len(bytes.TrimRight(pattern, " \t")) < len(pattern) {
		warnf("the spaces that end %.80q are part of that pattern, and each that the text lacks counts as an error", pattern)
		d.padding = true
	}
}
