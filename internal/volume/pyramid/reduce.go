package pyramid

import (
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// Reducer computes coarse voxels from fine ones.
type Reducer struct {
	// Method is "mean" or "mode".
	Method string
	row    rowFunc
}

// rowFunc makes one coarse row from four fine ones of equal length, taking step (1 or 2) values of each per result.
// Where fewer than eight voxels are covered, some are passed twice, which changes neither mean nor mode.
type rowFunc func(dst, a, b, c, d []byte, step int)

// NewReducer chooses the reduction for a volume. Categories and booleans take the most frequent value, and of equally
// frequent ones the larger, so that an object beats the background. All else takes the mean, which leaves out NaN and
// rounds halves to even.
func NewReducer(dtype volume.DType, categorical bool) Reducer {
	if categorical || dtype == volume.Bool {
		return Reducer{"mode", modeRows[dtype.Size()]}
	}
	return Reducer{"mean", meanRows[dtype]}
}

// Reduce fills the part of dst that the box fine of src covers. The box starts at a multiple of factor.
func (r Reducer) Reduce(dst, src block.Block, fine volume.Box, factor volume.Vec) {
	size := fine.Size()
	coarse := size.CeilDiv(factor)
	toRow, toPlane := dst.Strides()
	fromRow, fromPlane := src.Strides()
	to, from := dst.Data[dst.Offset(fine.Min.Div(factor)):], src.Data[src.Offset(fine.Min):]
	// In bytes: a fine row, the coarse voxels that are covered in full, and the fine ones that they are made of.
	length := size[0] * src.Width
	whole := size[0] / factor[0] * src.Width
	used := whole * factor[0]
	for z := range coarse[2] {
		// At an odd edge, or with a factor of 1, the two planes or rows are the same.
		near := from[z*factor[2]*fromPlane:]
		far := from[(min((z+1)*factor[2], size[2])-1)*fromPlane:]
		for y := range coarse[1] {
			upper := y * factor[1] * fromRow
			lower := (min((y+1)*factor[1], size[1]) - 1) * fromRow
			out := to[z*toPlane+y*toRow:]
			a, b, c, d := near[upper:], near[lower:], far[upper:], far[lower:]
			r.row(out[:whole], a[:used], b[:used], c[:used], d[:used], factor[0])
			if used < length {
				r.row(out[whole:whole+src.Width], a[used:length], b[used:length], c[used:length], d[used:length], 1)
			}
		}
	}
}

func views[T block.Number](dst, a, b, c, d []byte) (_, _, _, _, _ []T) {
	return block.Values[T](dst), block.Values[T](a), block.Values[T](b), block.Values[T](c), block.Values[T](d)
}
