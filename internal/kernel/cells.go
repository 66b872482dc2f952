package kernel

import "github.com/ossa/ossa/internal/succinct/cell"

// A Visit asks for the rank of a digit in a run of cells.
type Visit struct {
	Run   int // its offset
	Pos   uint32
	Width cell.Width
	Digit uint8
}

// RankCells replaces each visit's Pos by its rank. Their cache misses overlap.
// It checks no bounds: each position must lie in its run, and the run in data.
func RankCells(data []byte, visits []Visit) {
	if len(visits) > 0 {
		rankCells(data, visits)
	}
}

func rankCellsPortable(data []byte, visits []Visit) {
	const ahead = 12
	for i := -ahead; i < len(visits); i++ {
		if i+ahead < len(visits) {
			v := &visits[i+ahead]
			first := v.Run + v.Width.Offset(int(v.Pos))
			Prefetch(&data[first])
			Prefetch(&data[first+v.Width.Bytes()-1])
		}
		if i >= 0 {
			v := &visits[i]
			v.Pos = uint32(cell.Rank(data[v.Run:], v.Width, int(v.Digit), int(v.Pos)))
		}
	}
}
