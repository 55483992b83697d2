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

// converter turns a volume's values into a chain's inputs.
type converter struct {
	// chain has its arguments in the domain.
	chain       Chain
	domain      domain
	dtype       volume.DType
	scale, bias float64
	interval    []float64
}

func newConverter(chain Chain, info *volume.Info, floats bool) converter {
	in := converter{chain: slices.Clone(chain), dtype: info.DType}
	in.scale, in.bias = info.Rescale()
	exactAsFloat := info.DType == volume.Float32 || (info.DType.Size() <= 2 && !info.DType.IsFloat())
	first := chain.firstComputing()
	onlyPicks := first < 0
	switch {
	case onlyPicks && floats:
		in.domain = trueValues
	case onlyPicks && exactAsFloat:
		in.domain = storedValues
	case onlyPicks:
		in.domain = ranks
	case !chain[first].TakesInterval():
		in.domain = trueValues
	case !exactAsFloat || in.scale != 1 || in.bias != 0:
		in.domain, in.interval = sides, chain[first].Args
		in.chain[first].Args = []float64{1, 1}
	case !info.DType.IsFloat():
		// Whole ends cannot be rounded past a value when they become single precision.
		in.chain[first].Args = []float64{math.Ceil(chain[first].Args[0]), math.Floor(chain[first].Args[1])}
	}
	return in
}

// load fills floats from stored values. For ranks it returns the stored value of each.
func (in *converter) load(floats []float32, stored []byte) (ranked []byte) {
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

func loadAs[T block.Number](in *converter, floats []float32, values []T) []byte {
	values = values[:len(floats)]
	scale, bias := in.scale, in.bias
	switch {
	case in.domain == ranks:
		return rank(floats, values, nanLast)
	case in.domain == sides:
		low, high := in.interval[0], in.interval[1]
		for i, stored := range values {
			// The conversion keeps the compiler from fusing the two roundings, as it would on some machines only.
			value := float64(float64(stored)*scale) + bias
			switch {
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
