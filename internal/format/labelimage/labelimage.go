// Package labelimage reads any volume as object ids. Segmentations are often saved like images: as floats, with a rescale
// slope, or in several channels.
package labelimage

import (
	"errors"
	"slices"

	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/volume"
)

var errColour = errors.New("labels are whole numbers, and this is a colour picture")

// derived is a source with a description of its own, whose voxels are computed from another's. Closing it closes that.
type derived struct {
	volume.Source
	info volume.Info
}

func derive(source volume.Source) derived {
	d := derived{Source: source, info: *source.Info()}
	d.info.Labels = true
	d.info.Warnings = slices.Clone(d.info.Warnings)
	return d
}

// Info implements volume.Source.
func (d *derived) Info() *volume.Info { return &d.info }

// Files implements format.Spread.
func (d *derived) Files() []store.Location {
	if spread, ok := d.Source.(format.Spread); ok {
		return spread.Files()
	}
	return nil
}
