package filter

import (
	"fmt"
	"math/bits"
	"slices"

	"voxview/internal/volume"
)

const (
	// pieceValues keeps a piece's two work boxes in a CPU's cache.
	pieceValues = 512 << 10
	// chunkValues bounds a chunk of results that follows the input's large chunks.
	chunkValues = 8 << 20
	// longestRow bounds the loop of a kernel that has a thread for each row.
	longestRow = 1024
	// exactValues bounds a work box whose voxels are counted in floats: as ranks, or as positions at the border.
	exactValues    = 4_000_000
	minPieceValues = 8 * 8 * 8
)

func powersOfTwoFrom(v volume.Vec) volume.Vec {
	for axis := range v {
		v[axis] = 1 << bits.Len(uint(v[axis]-1))
	}
	return v
}

// longest is a box's longest axis. Of equal ones it takes the last, so that halving keeps rows long.
func longest(v volume.Vec) int {
	slices.Reverse(v[:])
	return 2 - slices.Index(v[:], slices.Max(v[:]))
}

// chunkFor shapes a result's chunks after the input's, so that one pass over the result reads each of those about once.
// It knows nothing of budgets, so all runs and parts of one job cut the work alike.
func chunkFor(input, size, reach volume.Vec) volume.Vec {
	limit := powersOfTwoFrom(size)
	chunk := powersOfTwoFrom(input).Min(limit)
	for chunk.Count() > chunkValues {
		chunk[longest(chunk)] /= 2
	}
	// Grow the shortest axis while the chunk is small, or while its margin is over half of that axis.
	for 2*chunk.Count() <= chunkValues {
		grow := -1
		for axis := range 3 {
			wanted := chunk.Count() < pieceValues || chunk[axis] < 4*reach[axis]
			if wanted && chunk[axis] < limit[axis] && (grow < 0 || chunk[axis] < chunk[grow]) {
				grow = axis
			}
		}
		if grow < 0 {
			break
		}
		chunk[grow] *= 2
	}
	return chunk
}

// pieceFor halves a chunk until the device can work on it within so many words. Counted says that exactValues applies.
func pieceFor(chunk volume.Vec, p *program, words int, counted bool) (volume.Vec, error) {
	piece := chunk.Min(volume.Vec{longestRow, chunk[1], chunk[2]})
	for {
		axis := longest(piece)
		tooMany := counted && p.box(piece).Count() > exactValues
		fits := !tooMany && p.workWords(piece, 1) <= words
		switch {
		case fits && (piece.Count() <= pieceValues || piece[axis] <= 4*p.reach[axis]):
			return piece, nil
		case piece.Count() > minPieceValues:
			piece[axis] /= 2
		case tooMany:
			return piece, fmt.Errorf("this chain reaches %d voxels far, which is too far for one run; run its filters one after another", slices.Max(p.reach[:]))
		default:
			return piece, fmt.Errorf("this filter needs at least %dMiB on the device; give a larger --device-cache", 4*p.workWords(piece, 1)>>20+2)
		}
	}
}
