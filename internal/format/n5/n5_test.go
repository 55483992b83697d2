package n5

import (
	"encoding/binary"
	"errors"
	"fmt"
	"path/filepath"
	"testing"

	"voxview/internal/format"
	"voxview/internal/format/chunked/chunkedtest"
	"voxview/internal/format/formattest"
)

func TestCorpus(t *testing.T) { formattest.Corpus(t, Format, "n5") }

func TestReadsZarrPython(t *testing.T) { chunkedtest.ReadsZarrPython(t, Format) }

func attributes(dimensions, more string) string {
	return `{"dataType":"uint8","compression":{"type":"raw"},"dimensions":[` + dimensions + `],"blockSize":[` + dimensions + `]` + more + `}`
}

func block(values string, size ...uint32) string {
	header := []byte{0, 0, 0, byte(len(size))}
	for _, length := range size {
		header = binary.BigEndian.AppendUint32(header, length)
	}
	return string(header) + values
}

func TestShortAndAbsentBlocks(t *testing.T) {
	folder := chunkedtest.Tree(t, map[string]string{
		attributesFile: attributes("3,3", `,"blockSize":[2,2],"compression":null,"compressionType":"raw"`),
		"0/0":          block("ab", 2, 1), "1/0": block("cd", 1, 2), "1/1": block("e???", 2, 2),
	})
	formattest.WantVoxels(t, formattest.Open(t, Format, filepath.Join(folder, attributesFile)), []byte("abc\x00\x00d\x00\x00e"))
	chunkedtest.FailuresAreNeverFill(t, Format, folder)
}

func TestChannelsMayComeFirst(t *testing.T) {
	source := formattest.Open(t, Format, chunkedtest.Tree(t, map[string]string{
		attributesFile: attributes("2,3,1", `,"axes":["c","x","y"]`), "0/0/0": block("aAbBcC", 2, 3, 1),
	}))
	formattest.WantVoxels(t, source, []byte("abcABC"))
}

var pyramids = map[string]struct {
	group, s0, s1 string
	offset        [3]float64
}{
	"N5 Viewer":              {`{"scales":[[1,1,1],[3,2,1]],"pixelResolution":[0.5,1,2]}`, ``, ``, [3]float64{1, 0.5, 0}},
	"Paintera":               {`{"resolution":[500,1000,2000],"units":["nm","nm","nm"]}`, ``, `,"downsamplingFactors":[3,2,1]`, [3]float64{1, 0.5, 0}},
	"OME-NGFF 0.4 from Fiji": {`{"multiscales":[` + ngff("xyz", "0.5,1,2", "1.5,2,2") + `]}`, ``, ``, [3]float64{1, 0.5, 0}},
	"OME-NGFF 0.5 from Fiji": {`{"ome":{"multiscales":[` + ngff("xyz", "0.5,1,2", "1.5,2,2") + `]}}`, ``, ``, [3]float64{1, 0.5, 0}},
	"OME-NGFF from Python":   {`{"multiscales":[` + ngff("zyx", "2,1,0.5", "2,2,1.5") + `]}`, ``, ``, [3]float64{1, 0.5, 0}},
	"COSEM, with a level outside": {
		`{}`, `,"transform":{"scale":[2,1,0.5],"translate":[0,0,90],"units":["um","um","um"]}`,
		`,"transform":{"scale":[2,2,1.5],"translate":[0,0,0],"units":["um","um","um"]}`, [3]float64{1, 0.5, 0},
	},
	"COSEM": {
		`{"multiscales":[{"datasets":[{"path":"s0"},{"path":"s1"}]}]}`,
		`,"transform":{"axes":["z","y","x"],"scale":[2,1,0.5],"translate":[0,0,0],"units":["um","um","um"]}`,
		`,"transform":{"axes":["z","y","x"],"scale":[2,2,1.5],"translate":[0,0.5,2],"units":["um","um","um"]}`,
		[3]float64{4, 0.5, 0},
	},
}

func ngff(names, fine, coarse string) string {
	return fmt.Sprintf(`{"axes":[{"name":"%c","unit":"um"},{"name":"%c","unit":"um"},{"name":"%c","unit":"um"}],"datasets":[
		{"path":"s0","coordinateTransformations":[{"scale":[%s]}]},{"path":"s1","coordinateTransformations":[{"scale":[%s]}]}]}`,
		names[0], names[1], names[2], fine, coarse)
}

func TestImageJAttributes(t *testing.T) {
	const stated = `,"numChannels":2,"numSlices":1,"numFrames":3,"pixelWidth":250,"pixelHeight":500,"pixelUnit":"nm","frameInterval":1.5`
	source := formattest.Open(t, Format, chunkedtest.Tree(t, map[string]string{
		attributesFile: attributes("1,1,2,3", stated), "0/0/0/0": block("aAbBcC", 1, 1, 2, 3),
	}))
	formattest.WantVoxels(t, source, []byte("aAbBcC"))
	if info := source.Info(); len(info.Channels) != 2 || info.Timepoints != 3 || info.TimeStep != 1.5 || info.Spacing != [3]float64{0.25, 0.5, 0} {
		t.Errorf("got %+v", info)
	}
}

func TestPyramids(t *testing.T) {
	for name, c := range pyramids {
		folder := chunkedtest.Tree(t, map[string]string{
			attributesFile: c.group, "s0/attributes.json": attributes("4,4,4", c.s0), "s1/attributes.json": attributes("2,2,4", c.s1),
		})
		if alone := formattest.Open(t, Format, filepath.Join(folder, "s1")).Info(); alone.Spacing != [3]float64{1.5, 2, 2} {
			t.Errorf("%s: level 1 alone has the spacing %v", name, alone.Spacing)
		}
		info := formattest.Open(t, Format, folder).Info()
		if info.Spacing != [3]float64{0.5, 1, 2} || !info.HasUnit[2] || len(info.Levels) != 2 ||
			info.Levels[1].Scale != [3]float64{3, 2, 1} || info.Levels[1].Offset != c.offset {
			t.Errorf("%s: got %+v", name, info)
		}
	}
}

func TestContainersListTheirImages(t *testing.T) {
	folder := chunkedtest.Tree(t, map[string]string{
		attributesFile:                         `{"n5":"2.2.0"}`,
		"setup0/timepoint0/s0/attributes.json": attributes("4,4", ""), "setup1/timepoint0/s0/attributes.json": attributes("5,4", ""),
	})
	_, err := formattest.TryOpen(t, Format, folder, format.Options{})
	if choice, ok := errors.AsType[*format.ChoiceError](err); !ok || len(choice.Choices) != 2 {
		t.Fatalf("got %v", err)
	}
	for _, series := range []string{"1", "setup1/timepoint0"} {
		if source, err := formattest.TryOpen(t, Format, folder, format.Options{Series: series}); err != nil || source.Info().Size()[0] != 5 {
			t.Errorf("series %q is wrong, or %v", series, err)
		}
	}
	if _, err := formattest.TryOpen(t, Format, t.TempDir(), format.Options{}); !errors.Is(err, format.ErrOtherFormat) {
		t.Errorf("an empty folder gave %v", err)
	}
}

func TestBadDatasetsAreNamed(t *testing.T) {
	for want, c := range map[string][2]string{
		`"jpeg" is not supported`:   {`,"compression":{"type":"jpeg"}`},
		`"string" is not supported`: {`,"dataType":"string"`},
		"label multisets":           {`,"isLabelMultiset":true`},
		"the limit is":              {`,"blockSize":[99999,99999]`},
		"cut short":                 {"", "\x00\x00"},
		"has 3 dimensions":          {"", block("abcd", 2, 2, 1)},
		"exceeds":                   {"", block("abc", 3, 1)},
		"holds 3 bytes":             {"", block("abc", 2, 2)},
		"mode 2":                    {"", "\x00\x02" + block("abcd", 2, 2)[2:]},
	} {
		formattest.WantError(t, Format, chunkedtest.Tree(t, map[string]string{attributesFile: attributes("2,2", c[0]), "0/0": c[1]}), want)
	}
}

func FuzzOpen(f *testing.F) {
	for _, c := range pyramids {
		f.Add(c.group, attributes("2,2,1", c.s0), attributes("1,1,1", c.s1), []byte(block("abcd", 2, 2, 1)))
	}
	f.Fuzz(func(t *testing.T, group, s0, s1 string, stored []byte) {
		formattest.Exercise(t, Format, chunkedtest.Tree(t, map[string]string{
			attributesFile: group, "s0/attributes.json": s0, "s1/attributes.json": s1, "s0/0/0/0": string(stored),
		}))
	})
}
