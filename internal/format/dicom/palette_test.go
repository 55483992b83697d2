package dicom

import (
	"reflect"
	"testing"

	"voxview/internal/format/formattest"
	"voxview/internal/volume"
)

func TestPalettes(t *testing.T) {
	paletted := slice(1, 0).with(dataSet{photometric: "CS PALETTE COLOR", paletteDescriptor: []byte{2, 0, 5, 0, 16, 0}})
	for name, tables := range map[string]dataSet{
		"words":          {redPalette: []byte{9, 200, 9, 1}, greenPalette: []byte{9, 0, 9, 2}, bluePalette: []byte{9, 50, 9, 3}},
		"bytes":          {redPalette: []byte{200, 1}, greenPalette: []byte{0, 2}, bluePalette: []byte{50, 3}},
		"bytes in words": {redPalette: []byte{200, 0, 1, 0}, greenPalette: []byte{0, 0, 2, 0}, bluePalette: []byte{50, 0, 3, 0}},
	} {
		info := formattest.Open(t, Format, folder(t, paletted.with(tables))).Info()
		if want := (&volume.Palette{First: 5, Colors: [][3]uint8{{200, 0, 50}, {1, 2, 3}}}); !reflect.DeepEqual(info.Palette, want) || info.Warnings != nil {
			t.Errorf("%s: the palette is %v, with the warnings %q", name, info.Palette, info.Warnings)
		}
	}
	wantWarning(t, formattest.Open(t, Format, folder(t, paletted)).Info().Warnings, "segmented or damaged")
}
