package raw

import (
	"errors"
	"fmt"
	"strings"
	"testing"

	"voxview/internal/format"
	"voxview/internal/format/formattest"
)

var voxels = formattest.Counting(24)

type options = format.RawOptions

func TestNamesAndOptions(t *testing.T) {
	for _, c := range []struct {
		name    string
		options options
		want    string
	}{
		{"foot_4x3x2_uint8.raw", options{}, "4×3×2 uint8 [0 0 0] [0 1 2 3]"},
		{"Fuß 0.5x0.5x2um-2X3X2-INT16BE.RAW", options{}, "2×3×2 int16 [0 0 0] [1 0 3 2]"},
		{"float32_3x2.bin", options{}, "3×2×1 float32 [0 0 0] [0 1 2 3]"},
		{"foot_4x3x2_uint8.raw", options{Size: "2,3,4", Spacing: "2mm"}, "2×3×4 uint8 [2000 2000 2000] [0 1 2 3]"},
		{"a.tif", options{Size: "5x2x1", DType: "uint16", Offset: "4", Endian: "big", Spacing: "1,2,3"}, "5×2×1 uint16 [1 2 3] [5 4 7 6]"},
		{"foot_4x3x3_uint8.raw", options{}, "cut short: it has 24 bytes of the 36"},
		{"foot_4x3x1_uint8.raw", options{}, "12 bytes more than 4x3x1 of uint8 take"},
		{"foot_4x3x2.raw", options{}, "needs --raw-size and --raw-dtype"},
		{"a", options{Size: "24", DType: "uint8"}, "not a size"},
		{"a", options{Size: "4x6", DType: "byte"}, "not a type"},
		{"a", options{Size: "4x6", DType: "uint8", Offset: "-1"}, "not a number of bytes"},
		{"a", options{Size: "4x6", DType: "uint8", Endian: "middle"}, "neither little nor big"},
		{"a", options{Size: "4x6", DType: "uint8", Spacing: "1,2,3 cubits"}, "not one or three lengths"},
		{"foot_4x3x2_uint8.tif", options{}, format.ErrOtherFormat.Error()},
		{"foot_4x3x1_uint8.dat", options{}, format.ErrOtherFormat.Error()},
	} {
		source, err := formattest.TryOpen(t, Format, formattest.WriteFile(t, t.TempDir(), c.name, voxels), format.Options{Raw: c.options})
		got := fmt.Sprint(err)
		if err == nil {
			info := source.Info()
			got = fmt.Sprintf("%v %v %v %v", info.Size(), info.DType, info.Spacing, formattest.ReadAll(t, source, 0)[:4])
		}
		if !strings.Contains(got, c.want) {
			t.Errorf("%s with %v: got %s, want %s", c.name, c.options, got, c.want)
		}
	}
}

func TestCompressed(t *testing.T) {
	path := formattest.WriteFile(t, t.TempDir(), "a_4x3x2_uint8.raw.gz", formattest.Gzip(voxels))
	formattest.WantVoxels(t, formattest.Open(t, Format, path), voxels)
}

func TestADataFileOpensThroughItsHeader(t *testing.T) {
	for name, header := range map[string]string{
		"a.mhd":  "NDims = 2\nDimSize = 4 6\nElementType = MET_UCHAR\nElementDataFile = a.raw\n",
		"a.nhdr": "NRRD0004\ndimension: 2\nsizes: 4 6\ntype: uchar\nencoding: raw\ndata file: a.raw\n",
	} {
		dir := t.TempDir()
		path := formattest.WriteFile(t, dir, "a.raw", voxels)
		if _, err := formattest.TryOpen(t, Format, path, format.Options{}); !errors.Is(err, format.ErrOtherFormat) {
			t.Errorf("without a header: %v", err)
		}
		formattest.WriteFile(t, dir, name, []byte(header))
		formattest.WantVoxels(t, formattest.Open(t, Format, path), voxels)
	}
}

func FuzzOptions(f *testing.F) {
	f.Add("4x3x2", "uint8", "0", "big", "1,2,3um")
	path := formattest.WriteFile(f, f.TempDir(), "a.raw", voxels)
	f.Fuzz(func(t *testing.T, size, dtype, offset, endian, spacing string) {
		given := options{Size: size, DType: dtype, Offset: offset, Endian: endian, Spacing: spacing}
		if source, err := formattest.TryOpen(t, Format, path, format.Options{Raw: given}); err == nil {
			formattest.ReadAll(t, source, 0)
		}
	})
}
