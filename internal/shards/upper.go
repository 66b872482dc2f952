package shards

import "slices"

func isLower(b byte) bool { return b-'a' <= 'z'-'a' }

func hasLower(p []byte) bool {
	for _, b := range p {
		if isLower(b) {
			return true
		}
	}
	return false
}

// appendUpper appends p with its ASCII letters, and nothing else, upper-cased.
func appendUpper(dst, p []byte) []byte {
	for _, b := range p {
		if isLower(b) {
			b -= 'a' - 'A'
		}
		dst = append(dst, b)
	}
	return dst
}

// upperAll returns the patterns upper-cased, sharing those that already are.
func upperAll(patterns [][]byte) [][]byte {
	if !slices.ContainsFunc(patterns, hasLower) {
		return patterns
	}
	upper := slices.Clone(patterns)
	var text []byte
	for i, p := range patterns {
		if hasLower(p) {
			text = appendUpper(text, p)
			upper[i] = lastBytes(text, len(p))
		}
	}
	return upper
}
