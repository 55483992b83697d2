package brick

import (
	"encoding/binary"
	"fmt"
	"math"
	"math/rand/v2"
	"testing"

	"golang.org/x/sys/cpu"

	"voxview/internal/device"
	"voxview/internal/volume"
	"voxview/kernels"
)

var formats = []device.Format{device.Uint8, device.Uint16, device.Float32}

// randomBrick has few extreme values, so that a cell which takes one voxel too many or too few shows.
func randomBrick(shape Shape, format device.Format) (voxels []byte, values []float32) {
	random := rand.New(rand.NewPCG(1, uint64(format)))
	for range shape.Stored().Count() {
		value := float32(128)
		if random.IntN(100) == 0 {
			value = float32(random.IntN(256))
		}
		switch format {
		case device.Uint8:
			voxels = append(voxels, byte(value))
		case device.Uint16:
			value *= 257
			voxels = binary.LittleEndian.AppendUint16(voxels, uint16(value))
		default:
			value -= 200
			if value == -190 {
				value = float32(math.NaN())
			}
			voxels = binary.LittleEndian.AppendUint32(voxels, math.Float32bits(value))
		}
		values = append(values, value)
	}
	return voxels, values
}

func TestCellsBoundTheirVoxelsAndApron(t *testing.T) {
	shapes := []Shape{Tile(0), Tile(1), Tile(2)}
	for _, size := range []volume.Vec{{99, 99, 99}, {999, 999, 1}, {999, 999, 5}, {1, 999, 999}, {3, 999, 999}, {999, 2, 99}} {
		shapes = append(shapes, For(size))
	}
	for _, shape := range shapes {
		for _, format := range formats {
			voxels, values := randomBrick(shape, format)
			var want Cells
			stored, size := shape.Stored(), Sizes(shape.CellBits)
			grid := shape.Core().Div(size)
			for cell := range (volume.Box{Max: grid}).Cells() {
				box, r := volume.Block(cell, size), Nothing
				box.Max = box.Max.Add(shape.Apron).Add(shape.Apron)
				for p := range box.Cells() {
					if value := values[stored.Index(p)]; math.IsNaN(float64(value)) {
						r.Low = -math.MaxFloat32
					} else {
						r = r.Union(Only(value))
					}
				}
				want.Low[grid.Index(cell)], want.High[grid.Index(cell)] = r.Low, r.High
			}
			for _, avx2 := range []bool{false, cpu.X86.HasAVX2} {
				var got Cells
				if whole := got.measure(shape, format, voxels, avx2); got != want || whole != want.Range() {
					t.Errorf("%v voxels of format %d, AVX2 %t: other cells, or the range %v for %v", stored, format, avx2, whole, want.Range())
				}
			}
		}
	}
}

func TestABrickOfNaNHoldsNothing(t *testing.T) {
	shape := For(volume.Vec{99, 99, 99})
	voxels := make([]float32, shape.Stored().Count())
	for i := range voxels {
		voxels[i] = float32(math.NaN())
	}
	if got := new(Cells).Measure(shape, device.Float32, device.Reinterpret[byte](voxels)); got != Nothing || !got.Uniform() {
		t.Errorf("its range is %v", got)
	}
}

func TestEveryShapeHasItsCellsAndRoomForATile(t *testing.T) {
	edges := []int{1, 2, 3, 9, 33, 100, 1 << 20}
	for index := range (volume.Box{Max: volume.Vec{7, 7, 7}}).Cells() {
		size := volume.Vec{edges[index[0]], edges[index[1]], edges[index[2]]}
		shape := For(size)
		if cells := shape.Core().Div(Sizes(shape.CellBits)).Count(); cells != kernels.BrickCells || shape.Stored().Count() < Tile(0).Stored().Count() {
			t.Errorf("a volume of %v has bricks of %v with %d cells", size, shape.Stored(), cells)
		}
	}
}

func TestEncodingsLeadBackToTrueValues(t *testing.T) {
	stored := func(values any) []byte {
		data, err := binary.Append(nil, binary.LittleEndian, values)
		if err != nil {
			t.Fatal(err)
		}
		return data
	}
	for dtype, c := range map[volume.DType]struct {
		data []byte
		want []float64
	}{
		volume.Int8:    {stored([]int8{-128, -1, 0, 127, 1, 2, 3, 4, -5}), []float64{-128, -1, 0, 127, 1, 2, 3, 4, -5}},
		volume.Int16:   {stored([]int16{-32768, -1, 0, 32767, -7}), []float64{-32768, -1, 0, 32767, -7}},
		volume.Uint16:  {stored([]uint16{0, 65535}), []float64{0, 65535}},
		volume.Int64:   {stored([]int64{-1 << 40, 5}), []float64{-1 << 40, 5}},
		volume.Float16: {stored([]uint16{0x3c00, 0xfc00}), []float64{1, -largest}},
		volume.Float64: {stored([]float64{1e300, math.Inf(-1), 0.5}), []float64{largest, -largest, 0.5}},
	} {
		e := EncodingOf(&volume.Info{DType: dtype, Slope: 2, Intercept: 10})
		voxels := make([]byte, len(c.want)*e.Format.Size())
		e.Encode(voxels, c.data)
		for i, want := range c.want {
			voxel := [...]volume.DType{volume.Uint8, volume.Uint16, volume.Float32}[e.Format].Value(voxels[i*e.Format.Size():])
			if alone := e.Voxel(c.data[i*dtype.Size():]); voxel*e.Scale+e.Bias != 2*want+10 || float64(alone) != voxel {
				t.Errorf("%v: %g became the voxel %g, and alone %g", dtype, want, voxel, alone)
			}
		}
	}
}

func BenchmarkMeasure(b *testing.B) {
	for _, shape := range []Shape{For(volume.Vec{99, 99, 99}), Tile(0)} {
		for _, format := range formats {
			b.Run(fmt.Sprint(shape.Core(), format.Size()), func(b *testing.B) {
				voxels, _ := randomBrick(shape, format)
				cells := new(Cells)
				b.SetBytes(int64(len(voxels)))
				for b.Loop() {
					cells.Measure(shape, format, voxels)
				}
			})
		}
	}
}
