package sais

// lmsBatch is how much text one call of eachLMS's function covers.
const lmsBatch = 1024

// eachLMS passes the LMS positions in from..to, last to first, a batch at a time.
func (l *level[T]) eachLMS(from, to int, use func(batch []int32)) {
	text := l.text
	var batch [lmsBatch]int32
	from = max(from, 1)
	isS := bit(to > from && l.isS(to-1))
	for end := to; end > from; end -= lmsBatch {
		if (to-end)%span == 0 && !l.proceed(min(span, end-from)) {
			return
		}
		var found int
		start := max(end-lmsBatch, from)
		found, isS = findLMS(&batch, text[start-1:end], int32(start-1), isS)
		use(batch[:found])
	}
}

// findLMS scans text, which stands at offset, given the type of its last suffix,
// and returns the type of its first. Types alternate too often to predict, so
// the loop has no branch: it always stores, and counts only what it wants.
func findLMS[T symbol](batch *[lmsBatch]int32, text []T, offset, isS int32) (found int, firstIsS int32) {
	c := int32(text[len(text)-1])
	for i := len(text) - 2; i >= 0; i-- {
		before := int32(text[i])
		beforeIsS := int32(uint32(before-c-isS) >> 31)
		batch[uint(found)%lmsBatch] = offset + int32(i) + 1
		found += int(isS &^ beforeIsS)
		c, isS = before, beforeIsS
	}
	return found, isS
}

// firstLMS returns the first LMS position from p on, or the length of the text.
func firstLMS[T symbol](text []T, p int) int32 {
	fall := 0 // the last position below the one before it
	for ; p < len(text); p++ {
		if text[p] < text[p-1] {
			fall = p
		} else if text[p] > text[p-1] && fall > 0 {
			return int32(fall)
		}
	}
	return int32(len(text))
}

func (l *level[T]) isS(p int) bool {
	for _, c := range l.text[p+1:] {
		if c != l.text[p] {
			return c > l.text[p]
		}
	}
	return false
}

func bit(b bool) int32 {
	if b {
		return 1
	}
	return 0
}
