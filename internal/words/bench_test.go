package words

import (
	"bytes"
	"fmt"
	"math/rand/v2"
	"testing"
)

func BenchmarkSplit(b *testing.B) {
	var text []byte
	for zipf := rand.NewZipf(rand.New(rand.NewPCG(1, 2)), 1.1, 1, 1<<20); len(text) < 8<<20; {
		text = fmt.Appendf(text, "word%x, ", zipf.Uint64())
	}
	b.SetBytes(int64(len(text)))
	b.ReportAllocs()
	for b.Loop() {
		if _, _, err := Split(bytes.NewReader(text)); err != nil {
			b.Fatal(err)
		}
	}
}
