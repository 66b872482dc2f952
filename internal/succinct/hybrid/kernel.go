package hybrid

import (
	"math/bits"
	"sync"

	"github.com/ossa/ossa/internal/kernel"
)

// KernelCodebooks returns the codebooks as the vector kernels read them.
var KernelCodebooks = sync.OnceValue(func() *kernel.Codebooks {
	books := new(kernel.Codebooks)
	for n, book := range codebooks {
		lastShort := byte(255)
		if n >= firstModel {
			lastShort = firstLongRun + 1 // the two after it are runs of 256 and 512
		}
		for i := range books[n].LastShort {
			books[n].LastShort[i] = lastShort
		}
		books[n].Phrases = book.bits
		for code, p := range book.phrases {
			books[n].Lengths[code] = byte(p.length)
			books[n].Ones[code] = byte(bits.OnesCount64(book.bits[code])) | byte(p.flip)&0x80
		}
	}
	// A uniform block has no codes, so whatever lies in their place must read as zeros.
	for code := range books[uniform].Lengths {
		books[uniform].Lengths[code] = blockBits / kernel.MaxCodes
	}
	return books
})
