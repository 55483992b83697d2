package pyramid

import (
	"bytes"
	"math"
	"math/big"
	"slices"
	"testing"

	"voxview/internal/volume"
	"voxview/internal/volume/block"
	"voxview/internal/volume/volumetest"
)

func infoOf(size volume.Vec, spacing [3]float64) *volume.Info {
	return &volume.Info{Spacing: spacing, Levels: []volume.Level{volume.NewLevel(size, [3]float64{1, 1, 1}, volume.ChunkShape{})}}
}

func TestSteps(t *testing.T) {
	for _, test := range []struct {
		size    volume.Vec
		spacing [3]float64
		want    []volume.Vec
	}{
		{volume.Vec{32, 32, 32}, [3]float64{}, nil},
		{volume.Vec{65, 33, 1}, [3]float64{}, []volume.Vec{{33, 17, 1}, {17, 9, 1}}},
		{volume.Vec{256, 256, 40}, [3]float64{1, 1, 4}, []volume.Vec{{128, 128, 40}, {64, 64, 40}, {32, 32, 20}}},
		{volume.Vec{1, 64, 64}, [3]float64{1, 50, 60}, []volume.Vec{{1, 32, 32}}},
	} {
		var got []volume.Vec
		for _, step := range Steps(infoOf(test.size, test.spacing)) {
			got = append(got, step.Level.Size)
		}
		if !slices.Equal(got, test.want) {
			t.Errorf("%v: got %v, want %v", test.size, got, test.want)
		}
	}
	level := Steps(infoOf(volume.Vec{65, 33, 1}, [3]float64{}))[1].Level
	if level.Scale != [3]float64{4, 4, 1} || level.Offset != [3]float64{1.5, 1.5, 0} {
		t.Errorf("odd sizes are placed at %+v", level)
	}
	steps := Steps(infoOf(volume.Vec{1 << 24, 1 << 24, 1 << 24}, [3]float64{1, 1e9, 1e18}))
	if last := steps[len(steps)-1].Level.Size; len(steps) >= volume.MaxLevels || slices.Max(last[:]) > Coarsest {
		t.Errorf("extreme spacing gives %d steps down to %v", len(steps), last)
	}
}

func reduce(reducer Reducer, src block.Block, factor volume.Vec) block.Block {
	size := src.Box.Max.CeilDiv(factor)
	dst := block.Block{Data: make([]byte, size.Count()*src.Width), Box: volume.Box{Max: size}, Width: src.Width}
	reducer.Reduce(dst, src, src.Box, factor)
	return dst
}

func exactInteger(dtype volume.DType, data []byte) *big.Int {
	switch dtype {
	case volume.Uint64:
		return new(big.Int).SetUint64(little.Uint64(data))
	case volume.Int64:
		return big.NewInt(int64(little.Uint64(data)))
	default:
		return big.NewInt(int64(dtype.Value(data)))
	}
}

var factors = []volume.Vec{{2, 2, 2}, {2, 2, 1}, {1, 2, 2}, {2, 1, 1}, {1, 1, 2}}

func TestIntegerMeansAreExact(t *testing.T) {
	size := volume.Vec{23, 5, 7}
	for dtype := volume.Uint8; dtype <= volume.Int64; dtype++ {
		src := block.Block{Data: volumetest.Random(1, dtype, size, 1, 1, volume.ChunkShape{}).Data, Box: volume.Box{Max: size}, Width: dtype.Size()}
		for _, factor := range factors {
			dst := reduce(NewReducer(dtype, false), src, factor)
			for p := range dst.Box.Cells() {
				covered, sum := volume.Block(p, factor).Intersect(src.Box), new(big.Int)
				for q := range covered.Cells() {
					sum.Add(sum, exactInteger(dtype, src.Data[src.Offset(q):]))
				}
				count := int64(covered.Size().Count())
				want, rest := new(big.Int).DivMod(sum, big.NewInt(count), new(big.Int))
				if twice := 2 * rest.Int64(); twice > count || twice == count && want.Bit(0) == 1 {
					want.Add(want, big.NewInt(1))
				}
				if got := exactInteger(dtype, dst.Data[dst.Offset(p):]); got.Cmp(want) != 0 {
					t.Fatalf("%v by %v at %v: got %v, want %v", dtype, factor, p, got, want)
				}
			}
		}
	}
}

func TestModeIsTheMostFrequentThenTheLarger(t *testing.T) {
	size := volume.Vec{23, 15, 7}
	src := block.Block{Data: volumetest.Random(1, volume.Uint8, size, 1, 1, volume.ChunkShape{}).Data, Box: volume.Box{Max: size}, Width: 1}
	for i := range src.Data {
		src.Data[i] %= byte(2 + i/200)
	}
	for _, factor := range factors {
		dst := reduce(NewReducer(volume.Uint8, true), src, factor)
		for p := range dst.Box.Cells() {
			var counts [16]byte
			for q := range volume.Block(p, factor).Intersect(src.Box).Cells() {
				counts[src.Data[src.Offset(q)]]++
			}
			if got, want := dst.Data[dst.Offset(p)], bytes.LastIndexByte(counts[:], slices.Max(counts[:])); int(got) != want {
				t.Fatalf("by %v at %v: got %d with counts %v", factor, p, got, counts)
			}
		}
	}
}

func TestFloatMeansLeaveOutNaN(t *testing.T) {
	nan, inf := math.NaN(), math.Inf(1)
	values := []float64{1, 2, nan, 3, nan, nan, inf, 1, -0.25, -0.5, 7}
	want := []float64{1.5, 3, nan, inf, -0.375, 7}
	for _, dtype := range []volume.DType{volume.Float16, volume.Float32, volume.Float64} {
		src := block.Block{Box: volume.Box{Max: volume.Vec{len(values), 1, 1}}, Width: dtype.Size()}
		for _, value := range values {
			switch dtype {
			case volume.Float16:
				src.Data = little.AppendUint16(src.Data, volume.FloatToHalf(value))
			case volume.Float32:
				src.Data = little.AppendUint32(src.Data, math.Float32bits(float32(value)))
			default:
				src.Data = little.AppendUint64(src.Data, math.Float64bits(value))
			}
		}
		dst := reduce(NewReducer(dtype, false), src, volume.Vec{2, 1, 1})
		for x, want := range want {
			if got := dtype.Value(dst.Data[x*dst.Width:]); got != want && (!math.IsNaN(got) || !math.IsNaN(want)) {
				t.Errorf("%v at %d: got %v, want %v", dtype, x, got, want)
			}
		}
	}
}

func TestEveryHalfSurvivesRounding(t *testing.T) {
	for half := range 1 << 16 {
		if value := float64(volume.HalfToFloat(uint16(half))); !math.IsNaN(value) && volume.FloatToHalf(value*(1-1e-5)) != uint16(half) {
			t.Fatalf("%v became %#x", value, volume.FloatToHalf(value))
		}
	}
}

func BenchmarkReduce(b *testing.B) {
	size := volume.Vec{64, 64, 64}
	for _, dtype := range []volume.DType{volume.Uint8, volume.Uint16, volume.Int16, volume.Float32} {
		b.Run(dtype.String(), func(b *testing.B) {
			src := block.Block{Data: bytes.Repeat([]byte{60}, size.Count()*dtype.Size()), Box: volume.Box{Max: size}, Width: dtype.Size()}
			reducer := NewReducer(dtype, false)
			dst := reduce(reducer, src, factors[0])
			b.SetBytes(int64(len(src.Data)))
			for b.Loop() {
				reducer.Reduce(dst, src, src.Box, factors[0])
			}
		})
	}
}
