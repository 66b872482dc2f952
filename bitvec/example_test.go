package bitvec_test

import (
	"bytes"
	"errors"
	"fmt"
	"log"

	"github.com/ossa/ossa/bitvec"
)

// Mark the newlines of a text: rank turns an offset into a line, and select turns it back.
func Example() {
	text := "one\ntwo\nthree\n"
	words := make([]uint64, (len(text)+63)/64)
	for i := range len(text) {
		if text[i] == '\n' {
			words[i/64] |= 1 << (i % 64)
		}
	}
	newlines := bitvec.NewPlain(words, len(text))

	fmt.Println("lines before offset 9:", newlines.Rank1(9))
	fmt.Println(newlines.Select1(1))
	fmt.Println(newlines.Select1(3))
	// Output:
	// lines before offset 9: 2
	// 7 true
	// 0 false
}

// The kinds give the same answers in different space.
func ExampleVector() {
	const length = 1 << 20
	words := make([]uint64, length/64)
	for i := 0; i < length; i += 1000 {
		words[i/64] |= 1 << (i % 64)
	}
	for _, v := range []bitvec.Vector{
		bitvec.NewPlain(words, length),
		bitvec.NewCompressed(words, length),
		bitvec.NewSparse(words, length),
	} {
		fmt.Printf("%T: %d ones in %d KiB\n", v, v.Rank1(length), v.SizeBytes()/1024)
	}
	// Output:
	// *bitvec.Plain: 1049 ones in 135 KiB
	// *bitvec.Compressed: 1049 ones in 8 KiB
	// *bitvec.Sparse: 1049 ones in 1 KiB
}

func ExampleRead() {
	var file bytes.Buffer
	if _, err := bitvec.NewCompressed([]uint64{0b0110}, 4).WriteTo(&file); err != nil {
		log.Fatal(err)
	}
	saved := file.Bytes()

	v, err := bitvec.Read(bytes.NewReader(saved))
	if err != nil {
		log.Fatal(err)
	}
	fmt.Println(v.Len(), v.Rank1(4))

	_, err = bitvec.Read(bytes.NewReader(saved[:50]))
	fmt.Println(errors.Is(err, bitvec.ErrTruncated))
	// Output:
	// 4 2
	// true
}
