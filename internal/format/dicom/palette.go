package dicom

import (
	"cmp"
	"encoding/binary"
	"slices"

	"voxview/internal/format"
	"voxview/internal/volume"
)

var paletteTables = []tag{redPalette, greenPalette, bluePalette}

func setPalette(info *volume.Info, frames []*frame) {
	a := frames[0].attributes
	first, colors := a.palette(frames[0].pixels.signed)
	if colors == nil {
		warn(info, "its palette is segmented or damaged, and is not applied; the values are the indices")
		return
	}
	format.SetPalette(info, first, colors)
	if slices.ContainsFunc(frames, func(f *frame) bool {
		return slices.ContainsFunc(paletteTables, func(t tag) bool { return f.attributes[t] != a[t] })
	}) {
		warn(info, format.OtherPalettes)
	}
}

// palette follows C.7.6.3.1.5 of part 3. The descriptor has the number of entries, and the value that gets the first.
// An entry takes a byte or a word.
func (a attributes) palette(signed bool) (first int, colors [][3]uint8) {
	descriptor := []byte(a[paletteDescriptor])
	if len(descriptor) != 6 {
		return 0, nil
	}
	count := cmp.Or(int(binary.LittleEndian.Uint16(descriptor)), 1<<16)
	first = int(binary.LittleEndian.Uint16(descriptor[2:]))
	if signed {
		first = int(int16(first))
	}
	var table []uint16
	for _, t := range paletteTables {
		entries := []byte(a[t])
		if len(entries) < count {
			return 0, nil
		}
		for i := range count {
			if len(entries) >= 2*count {
				table = append(table, binary.LittleEndian.Uint16(entries[2*i:]))
			} else {
				table = append(table, uint16(entries[i]))
			}
		}
	}
	return first, format.PlanarColors(table)
}
