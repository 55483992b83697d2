package brick

import (
	"math"

	"voxview/internal/device"
)

// WithBaseline takes a true value off stored values before they are narrowed to single precision, and puts it back in
// Bias. Values near the baseline then stay distinct however large it is. Formats that hold values exactly need none.
func (e Encoding) WithBaseline(baseline float64) Encoding {
	if baseline != 0 && e.Format == device.Float32 && !e.labels {
		e.offset = (e.Bias - baseline) / e.Scale
		e.Bias = baseline
	}
	return e
}

// WithNoDataAbove makes voxels empty if their true value is above a limit: NaN where the format has it, and otherwise
// the lowest value. A limit of 0 stands for none.
func (e Encoding) WithNoDataAbove(limit float64) Encoding {
	if !e.labels {
		e.noDataAbove = limit
	}
	return e
}

func (e Encoding) isNoData(voxel float32) bool {
	return e.noDataAbove != 0 && float64(voxel)*e.Scale+e.Bias > e.noDataAbove
}

func (e Encoding) emptyVoxel() float32 {
	switch {
	case e.Format == device.Float32:
		return float32(math.NaN())
	case e.Scale > 0:
		return 0
	case e.Format == device.Uint8:
		return math.MaxUint8
	}
	return math.MaxUint16
}

// clearNoData empties those of the first count voxels that mark where there is no data.
func (e Encoding) clearNoData(voxels []byte, count int) {
	switch e.Format {
	case device.Uint8:
		clearNoData(e, voxels[:count])
	case device.Uint16:
		clearNoData(e, device.Reinterpret[uint16](voxels)[:count])
	default:
		clearNoData(e, device.Reinterpret[float32](voxels)[:count])
	}
}

func clearNoData[T uint8 | uint16 | float32](e Encoding, voxels []T) {
	empty := T(e.emptyVoxel())
	for i, voxel := range voxels {
		if e.isNoData(float32(voxel)) {
			voxels[i] = empty
		}
	}
}
