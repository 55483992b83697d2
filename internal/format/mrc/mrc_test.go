package mrc

import (
	"encoding/binary"
	"errors"
	"testing"

	"voxview/internal/format"
	"voxview/internal/format/formattest"
	"voxview/internal/volume"
)

// words maps the specification's word numbers, from 1, to values.
type words map[int]any

var voxels = formattest.Counting(2 * 3 * 4)

func file(order binary.ByteOrder, changes words, data []byte) []byte {
	b := make([]byte, 1024)
	base := words{1: []int32{2, 3, 4}, 8: []int32{2, 3, 4}, 11: []float32{2e4, 6e4, 12e4}, 17: []int32{1, 2, 3}, 53: []byte("MAP ")}
	for _, w := range []words{base, changes} {
		for word, value := range w {
			if _, err := binary.Encode(b[4*(word-1):], order, value); err != nil {
				panic(err)
			}
		}
	}
	return append(b, data...)
}

func openWith(t *testing.T, changes words) *volume.Info {
	return formattest.Open(t, Format, formattest.WriteFile(t, t.TempDir(), "a.bin", file(binary.LittleEndian, changes, voxels))).Info()
}

func TestCorpus(t *testing.T) { formattest.Corpus(t, Format, "mrc") }

func TestBigEndianWithoutStampOrSignature(t *testing.T) {
	content := file(binary.BigEndian, words{1: []int32{2, 1, 1, 1}, 24: int32(2), 53: int32(0)}, []byte{9, 9, 1, 2, 3, 4})
	for name, content := range map[string][]byte{"exact size": content, "A.REC.GZ": formattest.Gzip(content)} {
		formattest.WantVoxels(t, formattest.Open(t, Format, formattest.WriteFile(t, t.TempDir(), name, content)), []byte{2, 1, 4, 3})
	}
	_, err := formattest.TryOpen(t, Format, formattest.WriteFile(t, t.TempDir(), "other", append(content, 0)), format.Options{})
	if !errors.Is(err, format.ErrOtherFormat) {
		t.Errorf("a file with nothing to show that it is MRC gave %v", err)
	}
}

func TestSignOfBytes(t *testing.T) {
	for want, cases := range map[volume.DType][]words{
		volume.Int8:  {{}, {39: []int32{imodStamp, 1}, 21: float32(255)}},
		volume.Uint8: {{39: []int32{imodStamp, 0}}, {21: float32(255)}},
	} {
		for _, changes := range cases {
			if got := openWith(t, changes).DType; got != want {
				t.Errorf("%v: got %v, want %v", changes, got, want)
			}
		}
	}
}

func TestGeometry(t *testing.T) {
	if info := openWith(t, words{17: []int32{2, 1, 3}}); info.Spacing != [3]float64{2, 1, 3} || formattest.Orientation(info) != "ARS" {
		t.Errorf("swapped axes: %+v", info)
	}
	if info := openWith(t, words{17: []int32{3, 1, 2}, 14: []float32{90, 94, 90}}); info.Direction != nil || len(info.Warnings) != 1 {
		t.Errorf("rotated axes in a skewed cell: %+v", info)
	}
	if info := openWith(t, words{10: int32(2), 23: int32(401)}); info.Size() != (volume.Vec{2, 3, 2}) || info.Timepoints != 2 {
		t.Errorf("a stack of volumes: %+v", info)
	}
	if info := openWith(t, words{10: int32(3), 23: int32(401)}); info.Size() != (volume.Vec{2, 3, 4}) || len(info.Warnings) != 1 {
		t.Errorf("a stack that is not of whole volumes: %+v", info)
	}
	if info := openWith(t, words{50: []float32{1, 2, 3}, 53: int32(0)}); *info.Origin != [3]float64{} {
		t.Errorf("a header from before the origin field: %v", *info.Origin)
	}
	if info := openWith(t, words{8: []int32{0, 0, 0}}); info.HasUnit != [3]bool{} {
		t.Errorf("no sampling: %+v", info)
	}
}

func TestBadFilesAreNamed(t *testing.T) {
	for want, content := range map[string][]byte{
		"cut short: it ends after 500":  file(binary.LittleEndian, nil, nil)[:500],
		"cut short: it has 1030 bytes":  file(binary.LittleEndian, nil, voxels[:6]),
		"mode 101 is not supported":     file(binary.LittleEndian, words{4: int32(101)}, voxels),
		"2147483647 voxels along y":     file(binary.LittleEndian, words{2: int32(1<<31 - 1)}, voxels),
		"extended header cannot have -": file(binary.LittleEndian, words{24: int32(-8)}, voxels),
	} {
		formattest.WantError(t, Format, formattest.WriteFile(t, t.TempDir(), "a.mrc", content), want)
	}
}

func FuzzOpen(f *testing.F) {
	f.Add(file(binary.LittleEndian, words{23: int32(401)}, voxels))
	f.Add(file(binary.BigEndian, words{53: int32(0)}, voxels))
	dir := f.TempDir()
	f.Fuzz(func(t *testing.T, content []byte) {
		formattest.Exercise(t, Format, formattest.WriteFile(t, dir, "a.mrc", content))
	})
}
