package block

import (
	"bytes"
	"math"
	"math/rand/v2"
	"testing"

	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

// eachPart tries random parts, often of full width or height, of blocks of every type.
func eachPart(try func(b Block, part volume.Box, dtype volume.DType)) {
	random := rand.New(rand.NewPCG(1, 2))
	for n := range 600 {
		dtype := volume.DType(1 + n%12)
		size := volume.Vec{1 + random.IntN(70), 1 + random.IntN(4), 3}
		corner := volume.Vec{-3, 5, 0}
		b := Block{volumetest.Random(byte(n), dtype, size, 1, 1, volume.ChunkShape{}).Data, volume.Box{Min: corner, Max: corner.Add(size)}, dtype.Size()}
		part := b.Box
		for axis, length := range size {
			if random.IntN(2) == 0 {
				part.Min[axis] += random.IntN(length)
				part.Max[axis] -= random.IntN(part.Size()[axis])
			}
		}
		try(b, part, dtype)
	}
}

func TestRange(t *testing.T) {
	eachPart(func(b Block, part volume.Box, dtype volume.DType) {
		wantLow, wantHigh := math.Inf(1), math.Inf(-1)
		for p := range part.Cells() {
			value := dtype.Value(b.Data[b.Offset(p):])
			wantLow, wantHigh = min(wantLow, value), max(wantHigh, value)
		}
		low, high := b.Range(part, dtype)
		bothNaN := math.IsNaN(low) && math.IsNaN(high) && math.IsNaN(wantLow)
		if !bothNaN && (low != wantLow || high != wantHigh) {
			t.Errorf("%v in %v: got %v to %v, want %v to %v", dtype, part, low, high, wantLow, wantHigh)
		}
	})
}

func TestFillSetsThePartAloneAndHoldsSeesAnyChange(t *testing.T) {
	value := []byte("12345678")
	eachPart(func(b Block, part volume.Box, _ volume.DType) {
		want := bytes.Clone(b.Data)
		for p := range part.Cells() {
			copy(want[b.Offset(p):], value[:b.Width])
		}
		b.Fill(part, value)
		if !bytes.Equal(b.Data, want) || !b.Holds(part, value) {
			t.Errorf("filling %v of %v went wrong", part, b.Box)
		}
		lastVoxel := part.Max.Sub(volume.Vec{1, 1, 1})
		b.Data[b.Offset(lastVoxel)+b.Width-1]++
		if b.Holds(part, value) {
			t.Errorf("a change in %v of %v went unseen", part, b.Box)
		}
	})
}

func TestCopySetsThePartAloneForRowsOfEveryLength(t *testing.T) {
	for length := 1; length < 160; length++ {
		part := volume.Box{Min: volume.Vec{2, 1, 1}, Max: volume.Vec{2 + length, 4, 30}}
		around := func(seed byte, margin volume.Vec) Block {
			box := part.Grow(margin)
			return Block{volumetest.Random(seed, volume.Uint8, box.Size(), 1, 1, volume.ChunkShape{}).Data, box, 1}
		}
		for _, margin := range []volume.Vec{{0, 0, 0}, {0, 1, 0}, {2, 1, 1}} {
			to, from := around(1, margin), around(2, margin.Add(margin))
			want := bytes.Clone(to.Data)
			for p := range part.Cells() {
				want[to.Offset(p)] = from.Data[from.Offset(p)]
			}
			to.Copy(from, part)
			if !bytes.Equal(to.Data, want) {
				t.Errorf("copying %v into %v went wrong", part, to.Box)
			}
		}
	}
}
