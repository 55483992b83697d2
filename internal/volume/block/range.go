package block

import (
	"math"

	"voxview/internal/volume"
)

// Range is the minimum and maximum in a part of b. Both are NaN if any value is.
func (b Block) Range(part volume.Box, dtype volume.DType) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	include := func(data []byte) {
		runLow, runHigh := rangeFuncs[dtype](data)
		low, high = min(low, runLow), max(high, runHigh)
	}
	var extremes [32]byte
	for offset, length := range b.Runs(part) {
		run := b.Data[offset:][:length]
		done := fold(&extremes, run, dtype)
		if done > 0 {
			include(extremes[:])
		}
		if done < length {
			include(run[done:])
		}
	}
	return low, high
}

var rangeFuncs = [...]func([]byte) (float64, float64){
	volume.Uint8: valueRange[uint8], volume.Int8: valueRange[int8], volume.Bool: valueRange[uint8],
	volume.Uint16: valueRange[uint16], volume.Int16: valueRange[int16],
	volume.Uint32: valueRange[uint32], volume.Int32: valueRange[int32],
	volume.Uint64: valueRange[uint64], volume.Int64: valueRange[int64],
	volume.Float16: halfRange, volume.Float32: valueRange[float32], volume.Float64: valueRange[float64],
}

func valueRange[T Number](data []byte) (float64, float64) {
	values := Values[T](data)
	low, high := values[0], values[0]
	for _, value := range values {
		// Once the range has settled this branch is predictable, which makes it quicker than min and max.
		if value >= low && value <= high {
			continue
		}
		low, high = min(low, value), max(high, value)
		if math.IsNaN(float64(low)) {
			break
		}
	}
	return float64(low), float64(high)
}

func halfRange(data []byte) (low, high float64) {
	low, high = math.Inf(1), math.Inf(-1)
	for _, half := range Values[uint16](data) {
		value := float64(volume.HalfToFloat(half))
		low, high = min(low, value), max(high, value)
	}
	return low, high
}
