module github.com/ossa/ossa/bench/peers

go 1.26.0

require (
	github.com/ossa/ossa v0.0.0
	golang.org/x/sync v0.25.0
)

require (
	github.com/RoaringBitmap/roaring/v2 v2.33.3 // indirect
	github.com/bits-and-blooms/bitset v1.24.4 // indirect
	github.com/klauspost/compress v1.20.5 // indirect
	github.com/mschoch/smat v0.2.0 // indirect
)

require (
	github.com/dustin/go-humanize v1.1.0 // indirect
	github.com/klauspost/cpuid/v2 v2.4.2 // indirect
	github.com/shenwei356/bwt v0.6.1
	golang.org/x/sys v0.50.0
)

replace github.com/ossa/ossa => ../..
