// Package bases knows the IUPAC codes for nucleotides, and their complements.
package bases

import (
	"bytes"
	"fmt"
	"slices"
)

// Of returns the upper-case bases that an IUPAC code of either case stands for,
// or "" if it is no code. U and T are alike: whatever has one has both.
func Of(code byte) string { return sets[code] }

var sets = func() (table [256]string) {
	for code, set := range map[byte]string{
		'A': "A", 'C': "C", 'G': "G", 'T': "TU", 'U': "TU",
		'R': "AG", 'Y': "CTU", 'K': "GTU", 'M': "AC", 'S': "CG", 'W': "ATU",
		'B': "CGTU", 'D': "AGTU", 'H': "ACTU", 'V': "ACG", 'N': "ACGTU",
	} {
		table[code], table[code-'A'+'a'] = set, set
	}
	return table
}()

// ReverseComplement returns the other strand of DNA or RNA written in IUPAC
// codes, keeping each letter's case. The result is DNA: A pairs with T.
func ReverseComplement(strand []byte) ([]byte, error) {
	other := make([]byte, len(strand))
	for i, b := range strand {
		if complements[b] == 0 {
			return nil, fmt.Errorf("%q at offset %d is not a DNA letter, so it has no complement", strand[i:i+1], i)
		}
		other[len(strand)-1-i] = complements[b]
	}
	return other, nil
}

var complements = func() (table [256]byte) {
	const pairs = "ATCGRYKMBVDHSSWWNN" + "atcgrykmbvdhsswwnn"
	for i := range len(pairs) {
		table[pairs[i]] = pairs[i^1] // i^1 is the other place in i's pair
	}
	table['U'], table['u'] = 'A', 'a'
	return table
}()

// Transcribe returns DNA as RNA, with U for each T.
func Transcribe(dna []byte) []byte {
	rna := slices.Clone(dna)
	for i, b := range rna {
		if b == 'T' || b == 't' {
			rna[i] = b - 'T' + 'U'
		}
	}
	return rna
}

// HasUracil reports whether text has a U, in either case.
func HasUracil(text []byte) bool {
	return bytes.IndexByte(text, 'U') >= 0 || bytes.IndexByte(text, 'u') >= 0
}
