package mem

// A Buffer is a growing run of bytes that leaves no garbage once it is large.
// The zero value is empty.
type Buffer struct {
	region Region
	length int
}

// Bytes returns the content, which is valid until the next Grow or Close.
func (b *Buffer) Bytes() []byte { return b.region.data[:b.length] }

// Grow makes room for n more bytes.
func (b *Buffer) Grow(n int) error {
	if b.length+n <= len(b.region.data) {
		return nil
	}
	// Pages cost nothing until they are written, so growing fast saves copying.
	const mostSpare = 1 << 30
	larger, err := Allocate(b.length + max(n, min(3*b.length, mostSpare)))
	if err != nil {
		return err
	}
	copy(larger.data, b.Bytes())
	smaller := b.region
	b.region = *larger
	return smaller.Close()
}

// Append adds bytes that Grow has made room for.
func (b *Buffer) Append(p ...byte) { b.length += copy(b.region.data[b.length:][:len(p)], p) }

// Close frees the memory, and empties the buffer.
func (b *Buffer) Close() error {
	b.length = 0
	return b.region.Close()
}

// WriteAt copies p to an offset, and first grows the buffer with zeros as needed.
func (b *Buffer) WriteAt(p []byte, offset int64) (int, error) {
	more := max(int(offset)+len(p)-b.length, 0)
	if err := b.Grow(more); err != nil {
		return 0, err
	}
	b.length += more
	return copy(b.region.data[offset:], p), nil
}
