package dicom

import (
	"encoding/binary"
	"fmt"
	"maps"
	"math"
	"slices"
	"strings"
	"testing"

	"voxview/internal/format/formattest"
)

// dataSet is written as explicit little-endian. A value is a string ("VR text"), an int (US), a float64 (FD), bytes (OW), a list of
// items, fragments, or nil to leave the element out.
type (
	dataSet   map[tag]any
	fragments [][]byte
)

func (d dataSet) with(changes dataSet) dataSet {
	d = maps.Clone(d)
	maps.Copy(d, changes)
	return d
}

func header(t tag, vr string, length int) []byte {
	b := binary.LittleEndian.AppendUint16(binary.LittleEndian.AppendUint16(nil, uint16(t>>16)), uint16(t))
	switch vr {
	case "OB", "OW", "SQ", "UN":
		b = append(b, vr+"\x00\x00"...)
		fallthrough
	case "":
		return binary.LittleEndian.AppendUint32(b, uint32(length))
	}
	return binary.LittleEndian.AppendUint16(append(b, vr...), uint16(length))
}

func (d dataSet) encode() (b []byte) {
	for _, t := range slices.Sorted(maps.Keys(d)) {
		add := func(t tag, vr string, value []byte, padding byte) {
			if len(value)%2 == 1 {
				value = append(slices.Clone(value), padding)
			}
			b = slices.Concat(b, header(t, vr, len(value)), value)
		}
		switch value := d[t].(type) {
		case string:
			vr, padding := value[:2], byte(' ')
			if vr == "UI" {
				padding = 0
			}
			add(t, vr, []byte(value[3:]), padding)
		case float64:
			add(t, "FD", binary.LittleEndian.AppendUint64(nil, math.Float64bits(value)), 0)
		case int:
			add(t, "US", binary.LittleEndian.AppendUint16(nil, uint16(value)), 0)
		case []byte:
			add(t, "OW", value, 0)
		case []dataSet:
			b = append(b, header(t, "SQ", undefinedLength)...)
			for _, inner := range value {
				b = slices.Concat(b, header(item, "", undefinedLength), inner.encode(), header(itemEnd, "", 0))
			}
			add(sequenceEnd, "", nil, 0)
		case fragments:
			b = append(b, header(t, "OB", undefinedLength)...)
			for _, fragment := range value {
				add(item, "", fragment, 0)
			}
			add(sequenceEnd, "", nil, 0)
		}
	}
	return b
}

func (d dataSet) file() []byte {
	return slices.Concat(make([]byte, preambleBytes), []byte(signature), d.encode())
}

// slice is an axial CT slice of 2×1 pixels at a height in millimetres. Both pixels hold its number.
func slice(number int, height float64) dataSet {
	return dataSet{
		transferSyntaxUID: "UI " + syntaxRoot + ".1", 0x0008_0016: "UI 1.2.840.10008.5.1.4.1.1.2",
		sopInstanceUID: fmt.Sprint("UI 1.2.3.", number), seriesInstanceUID: "UI 1.2.4", modality: "CS CT",
		instanceNumber: fmt.Sprint("IS ", number), imagePosition: fmt.Sprint(`DS 0\0\`, height), imageOrientation: `DS 1\0\0\0\1\0`,
		samplesPerPixel: 1, photometric: "CS MONOCHROME2", rows: 1, columns: 2, pixelSpacing: `DS 0.5\0.25`,
		bitsAllocated: 8, bitsStored: 8, highBit: 7, pixelRepresentation: 0, rescaleSlope: "DS 2", rescaleIntercept: "DS -1024",
		pixelData: []byte{byte(number), byte(number)},
	}
}

// folder writes files named a, b, c and so on.
func folder(t testing.TB, files ...dataSet) string {
	dir := t.TempDir()
	for n, d := range files {
		formattest.WriteFile(t, dir, string(rune('a'+n)), d.file())
	}
	return dir
}

func wantWarning(t *testing.T, warnings []string, want string) {
	t.Helper()
	if all := strings.Join(warnings, "\n"); !strings.Contains(all, want) || want == "" && all != "" {
		t.Errorf("got warnings %q, want %q", warnings, want)
	}
}
