package filter

import (
	"cmp"
	"math"
	"slices"

	"voxview/internal/device"
	"voxview/internal/volume"
	"voxview/internal/volume/block"
)

// domain is how stored values become the single-precision floats that kernels work on, so that filters that only
// compare values are exact for every type.
type domain int

const (
	// trueValues are rescaled, and rounded if need be.
	trueValues domain = iota
	// storedValues are exact as they are.
	storedValues
	// ranks number the distinct values of one piece in order.
	ranks
	// sides are 0 below an interval, 1 in it and 2 above it.
	sides
)

// intake turns a volume's values into a chain's inputs.
type intake struct {
	// chain has its arguments in the domain.
	chain       Chain
	domain      domain
	dtype       volume.DType
	scale, bias float64
	interval    []float64
}

func newIntake(chain Chain, info *volume.Info, floats bool) intake {
	in := intake{chain: slices.Clone(chain), dtype: info.DType}
	in.scale, in.bias = info.Rescale()
	narrow := info.DType == volume.Float32 || info.DType.Size() <= 2 && !info.DType.IsFloat()
	switch first := chain.firstComputing(); {
	case first < 0 && floats, first >= 0 && !chain[first].TakesInterval():
	case first < 0 && narrow:
		in.domain = storedValues
	case first < 0:
		in.domain = ranks
	case !narrow || in.scale != 1 || in.bias != 0:
		in.domain, in.interval, in.chain[first].Args = sides, chain[first].Args, []float64{1, 1}
	case !info.DType.IsFloat():
		in.chain[first].Args = []float64{math.Ceil(chain[first].Args[0]), math.Floor(chain[first].Args[1])}
	}
	return in
}

// load fills floats from stored values. For ranks it returns the stored value of each.
func (in *intake) load(floats []float32, stored []byte) (ranked []byte) {
	switch in.dtype {
	case volume.Uint8, volume.Bool:
		return loadAs(in, floats, stored)
	case volume.Int8:
		return loadAs(in, floats, block.Values[int8](stored))
	case volume.Uint16:
		return loadAs(in, floats, block.Values[uint16](stored))
	case volume.Int16:
		return loadAs(in, floats, block.Values[int16](stored))
	case volume.Uint32:
		return loadAs(in, floats, block.Values[uint32](stored))
	case volume.Int32:
		return loadAs(in, floats, block.Values[int32](stored))
	case volume.Uint64:
		return loadAs(in, floats, block.Values[uint64](stored))
	case volume.Int64:
		return loadAs(in, floats, block.Values[int64](stored))
	case volume.Float32:
		return loadAs(in, floats, block.Values[float32](stored))
	case volume.Float64:
		return loadAs(in, floats, block.Values[float64](stored))
	}
	halves := block.Values[uint16](stored)[:len(floats)]
	if in.domain == ranks {
		return rank(floats, halves, func(a, b uint16) int { return nanLast(volume.HalfToFloat(a), volume.HalfToFloat(b)) })
	}
	for i, half := range halves {
		floats[i] = volume.HalfToFloat(half)
	}
	return loadAs(in, floats, floats)
}

func loadAs[T block.Number](in *intake, floats []float32, values []T) []byte {
	values = values[:len(floats)]
	switch scale, bias := in.scale, in.bias; {
	case in.domain == ranks:
		return rank(floats, values, nanLast)
	case in.domain == sides:
		low, high := in.interval[0], in.interval[1]
		for i, stored := range values {
			// The conversion keeps the compiler from fusing the two roundings, as it would on some machines only.
			switch value := float64(float64(stored)*scale) + bias; {
			case value < low:
				floats[i] = 0
			case value <= high:
				floats[i] = 1
			default:
				floats[i] = 2
			}
		}
	case in.domain == trueValues && (scale != 1 || bias != 0):
		for i, stored := range values {
			floats[i] = float32(float64(stored)*scale + bias)
		}
	default:
		widen(floats, values)
	}
	return nil
}

func nanLast[T block.Number](a, b T) int {
	if math.IsNaN(float64(a)) || math.IsNaN(float64(b)) {
		return cmp.Compare(b, a)
	}
	return cmp.Compare(a, b)
}

func rank[T block.Number](floats []float32, values []T, compare func(a, b T) int) []byte {
	sorted := slices.Compact(slices.Clone(values))
	slices.SortFunc(sorted, compare)
	sorted = slices.CompactFunc(sorted, func(a, b T) bool { return compare(a, b) == 0 })
	for i, value := range values {
		place, _ := slices.BinarySearchFunc(sorted, value, compare)
		floats[i] = float32(place)
	}
	return device.Reinterpret[byte](sorted)
}

// storeRow writes a row of results as a type.
func storeRow(out []byte, floats []float32, dtype volume.DType, ranked []byte) {
	switch width := dtype.Size(); {
	case ranked != nil:
		for i, place := range floats {
			copy(out[i*width:][:width], ranked[int(place)*width:])
		}
	case dtype == volume.Float32:
		copy(block.Values[float32](out), floats)
	case width == 1:
		narrow(out, floats)
	default:
		narrow(block.Values[uint16](out), floats)
	}
}

// narrow also serves the signed types, whose bits are the same.
func narrow[T uint8 | uint16](out []T, floats []float32) {
	out = out[:len(floats)]
	for i, value := range floats {
		out[i] = T(int32(value))
	}
}
