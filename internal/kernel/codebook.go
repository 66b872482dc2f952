package kernel

// The geometry of a compressed bitvector, which package hybrid describes.
const (
	BlockShift  = 9
	AnchorShift = BlockShift + 1
	SpanShift   = AnchorShift + 3
	ModeBits    = 4
	OffsetBits  = 10

	// MaxCodes is the most codes in a block: they fit one vector.
	MaxCodes = 64
	// BitRangeStartBits is the size of the field of a slot that says where in the
	// bitvector a node starts. The ones before it follow.
	BitRangeStartBits = 20
)

// A Codebook is one of a compressed bitvector's, as the kernels look codes up.
type Codebook struct {
	Lengths [256]byte // of each code's phrase, modulo 256
	Ones    [256]byte // in the phrase, plus 128 if it flips the polarity
	// LastShort holds one code in every byte. A code that is n above it has a phrase
	// of 256 × n more bits.
	LastShort [64]byte
	Phrases   [256]uint64 // the first bit lowest
}

// Codebooks has one for each pair of modes.
type Codebooks [1 << (ModeBits - 1)]Codebook
