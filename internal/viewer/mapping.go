package viewer

import (
	"voxview/internal/filter"
	"voxview/internal/scene"
	"voxview/internal/vm/brick"
)

// valueMapping is what a channel's settings change about the voxels in its bricks. It is zero for nearly all data.
type valueMapping struct {
	baseline, noDataAbove float64
}

// mappingFor is the mapping of the values that a chain reads. Without a filter the chain is nil.
func mappingFor(channel *scene.Channel, chain filter.Chain) valueMapping {
	if !chain.KeepsBaseline() {
		// No-data values stay, so that a mask or edges show what applying the chain would give.
		return valueMapping{baseline: channel.Baseline}
	}
	mapping := valueMapping{baseline: scene.BaselineFor(channel.Window)}
	if channel.HidesNoData() {
		mapping.noDataAbove = channel.NoDataAbove
	}
	return mapping
}

// encode is the encoding of a source's bricks.
func (m valueMapping) encode(stored brick.Encoding) brick.Encoding {
	return stored.WithBaseline(m.baseline).WithNoDataAbove(m.noDataAbove)
}

// filterInput leads from the voxels of a source's bricks to true values less the baseline, which filters work on.
func (m valueMapping) filterInput(stored brick.Encoding) brick.Encoding {
	encoding := m.encode(stored)
	encoding.Bias -= m.baseline
	return encoding
}

// filterOutput is the encoding of a chain's result.
func (m valueMapping) filterOutput(chain filter.Chain) brick.Encoding {
	encoding := brick.TrueValues()
	if chain.KeepsBaseline() {
		encoding.Bias = m.baseline
	}
	return encoding
}
