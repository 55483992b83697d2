package deltavision

import (
	"context"
	"encoding/binary"
	"math"

	"voxview/internal/format/flat"
	"voxview/internal/volume"
)

// maxExtendedBytes is how much of the extended header is read: the records of 100,000 sections of a usual file.
const maxExtendedBytes = 16 << 20

// record is the first floats of a section's entry in the extended header.
type record struct {
	Photosensor    float32
	Seconds        float32
	StageX, StageY float32
}

// readTiming sets the time step from the time stamps in the extended header.
func (h *header) readTiming(ctx context.Context, info *volume.Info, layout flat.Layout, order binary.ByteOrder) error {
	if info.Timepoints < 2 || h.Integers < 0 || 4*int(h.Floats) < binary.Size(record{}) {
		return nil
	}
	head, err := flat.DecodedStart(ctx, layout.Parts[0].File, layout.Encoding, headerBytes+min(int(h.ExtendedBytes), maxExtendedBytes))
	if err != nil || len(head) < headerBytes {
		return err
	}
	records := h.firstOfEachTimepoint(head[headerBytes:], layout, order)
	if len(records) < 2 {
		return nil
	}
	// Point visiting saves its stage positions as if they were time points.
	moved := math.Hypot(float64(records[1].StageX-records[0].StageX), float64(records[1].StageY-records[0].StageY))
	if width := info.Spacing[0] * float64(h.Columns); width > 0 && moved > width/2 {
		info.Warnings = append(info.Warnings, "the stage moved between its time points, which may be different fields of view")
		return nil
	}
	seconds := make([]float64, len(records))
	for n, r := range records {
		seconds[n] = flat.Decimal(r.Seconds)
	}
	info.SetTimeStepFrom(seconds)
	return nil
}

// firstOfEachTimepoint decodes the record of each time point's first section, as far as the extended header goes.
func (h *header) firstOfEachTimepoint(extended []byte, layout flat.Layout, order binary.ByteOrder) (records []record) {
	const planeAxes = 3 // components, columns and rows
	recordBytes := 4 * (int64(h.Integers) + int64(h.Floats))
	for time := range int(h.timepoints()) {
		section := flat.OffsetOf(layout.Axes[planeAxes:], flat.Position{flat.Time: time, flat.Image: layout.Image})
		start := min(section*recordBytes+4*int64(h.Integers), int64(len(extended)))
		var r record
		if _, err := binary.Decode(extended[start:], order, &r); err != nil {
			break
		}
		records = append(records, r)
	}
	return records
}
