package zarr

import (
	"context"
	"fmt"

	"voxview/internal/format/chunked"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// AdditionsVersion is the version of all that voxview adds to the OME-Zarr it writes. docs/developer/file-formats.md describes it.
const AdditionsVersion = 1

// UnfinishedFile lies in a store for as long as it is being written.
const UnfinishedFile = "voxview-unfinished.json"

// Additions are the group attribute "voxview": what OME-Zarr has no field for. Other readers ignore it.
type Additions struct {
	Version   int            `json:"version"`
	RGB       bool           `json:"rgb"`
	Direction *[3][3]float64 `json:"direction_ras,omitempty"`
	Slope     float64        `json:"slope,omitempty"`
	Intercept float64        `json:"intercept,omitempty"`
	ValueUnit string         `json:"value_unit,omitempty"`
	World     volume.World   `json:"world,omitzero"`
	FileUnits volume.Units   `json:"source_units,omitzero"`
	// UnitlessTimeStep repeats the scale of a time axis that has no unit, to tell it from a placeholder.
	UnitlessTimeStep float64          `json:"unitless_time_step,omitempty"`
	Segments         []volume.Segment `json:"segments,omitempty"`
	// ShardRanges says that shards hold a table of their chunks' minimum and maximum values.
	ShardRanges bool `json:"shard_ranges,omitempty"`
	// OME-Zarr requires a spacing for each axis, and a colour and window for each channel. These list the axes (0 is
	// x) and channels for which the source stated none.
	GuessedSpacings []int `json:"guessed_spacings,omitempty"`
	GuessedColors   []int `json:"guessed_colors,omitempty"`
	GuessedWindows  []int `json:"guessed_windows,omitempty"`
}

func (i *image) apply(a Additions) {
	info := &i.info
	if a.Version != AdditionsVersion {
		info.Warnings = append(info.Warnings, fmt.Sprintf(
			"its voxview attributes are of version %d, which this program does not know; any orientation and rescaling are left out",
			a.Version))
		return
	}
	for _, level := range i.levels {
		if len(level.shards) == 1 && a.ShardRanges {
			sharding := &level.shards[0]
			sharding.hasRanges = sharding.lengthStride == 1 && !sharding.indexAtStart && len(sharding.wrapper) == 0
		}
	}
	info.RGB = a.RGB && (len(info.Channels) == 3 || len(info.Channels) == 4)
	info.Direction = a.Direction
	info.Slope = a.Slope
	info.Intercept = a.Intercept
	info.ValueUnit = a.ValueUnit
	info.World, info.FileUnits = a.World, a.FileUnits
	info.Segments = a.Segments
	info.SetTimeStep(a.UnitlessTimeStep, 0)
	forEachBelow(a.GuessedSpacings, 3, func(axis int) {
		if !info.HasUnit[axis] {
			info.Spacing[axis] = 0
		}
	})
	forEachBelow(a.GuessedColors, len(info.Channels), func(c int) { info.Channels[c].Color = nil })
	forEachBelow(a.GuessedWindows, len(info.Channels), func(c int) { info.Channels[c].Window = nil })
	slope, intercept := info.Rescale()
	for _, channel := range info.Channels {
		if w := channel.Window; w != nil {
			*w = [2]float64{min(w[0]*slope, w[1]*slope) + intercept, max(w[0]*slope, w[1]*slope) + intercept}
		}
	}
}

func forEachBelow(indexes []int, count int, do func(int)) {
	for _, index := range indexes {
		if index >= 0 && index < count {
			do(index)
		}
	}
}

// unfinishedError explains a folder that has no metadata yet, or is nil if it is not being written.
func unfinishedError(ctx context.Context, folder store.Location) error {
	if _, err := chunked.ReadMetadata(ctx, folder.Join(UnfinishedFile)); err == nil {
		return fmt.Errorf("%v: it is unfinished; run the command that was writing it again to complete it", folder)
	}
	return nil
}
