package dicom

import (
	"errors"
	"fmt"
	"path/filepath"
	"slices"
	"testing"

	"voxview/internal/format"
	"voxview/internal/format/formattest"
)

// twoByTwo is two positions at two time points, which only their changes tell apart. The voxels hold 1 and 2, then 3 and
// 4. The instance numbers start again with each time point, and the files' order differs between the positions.
func twoByTwo(early, late dataSet) []dataSet {
	at := func(value, position int, changes dataSet) dataSet {
		return slice(value, float64(position)).with(dataSet{instanceNumber: fmt.Sprint("IS ", position)}).with(changes)
	}
	return []dataSet{at(3, 1, late), at(1, 1, early), at(2, 2, early), at(4, 2, late)}
}

var inOrder = []byte{1, 1, 2, 2, 3, 3, 4, 4}

func TestTimePointsFollowWhatTheFilesState(t *testing.T) {
	for name, c := range map[string]struct {
		early, late dataSet
		step        float64
		warning     string
	}{
		"acquisition number": {early: dataSet{acquisitionNumber: "IS 9"}, late: dataSet{acquisitionNumber: "IS 10"}},
		"acquisition time":   {early: dataSet{acquisitionTime: "TM 095959.5"}, late: dataSet{acquisitionTime: "TM 10:00:02"}, step: 2.5},
		"past midnight": {
			early: dataSet{acquisitionDate: "DA 20241231", acquisitionTime: "TM 2359"},
			late:  dataSet{acquisitionDate: "DA 20250101", acquisitionTime: "TM 0001"}, step: 120,
		},
		"date and time": {
			early: dataSet{acquisitionDateTime: "DT 20250101100000.25+0100"},
			late:  dataSet{acquisitionDateTime: "DT 20250101100001+0100"}, step: 0.75,
		},
		"trigger time": {early: dataSet{triggerTime: "DS 8"}, late: dataSet{triggerTime: "DS 48"}, step: 0.04},
		"PET frames":   {early: dataSet{frameReferenceTime: "DS 5000"}, late: dataSet{frameReferenceTime: "DS 15000"}, step: 10},
		"content time": {early: dataSet{contentTime: "TM 100000"}, late: dataSet{contentTime: "TM 100001"}},
		"temporal position": {
			early: dataSet{temporalPosition: "IS 1", temporalResolution: "DS 1500"}, late: dataSet{temporalPosition: "IS 2"}, step: 1.5,
		},
		"echo number": {early: dataSet{echoNumbers: "IS 1"}, late: dataSet{echoNumbers: "IS 2"}, warning: "differ in echo"},
		"echo time":   {early: dataSet{echoTime: "DS 9"}, late: dataSet{echoTime: "DS 80"}, warning: "differ in echo"},
		"phase": {
			early: dataSet{imageType: `CS ORIGINAL\PRIMARY\M\ND`}, late: dataSet{imageType: `CS ORIGINAL\PRIMARY\P\ND`},
			warning: "differ in image type",
		},
		"inversion time": {early: dataSet{inversionTime: "DS 90"}, late: dataSet{inversionTime: "DS 400"}, warning: "inversion time"},
		"flip angle":     {early: dataSet{flipAngle: "DS 5"}, late: dataSet{flipAngle: "DS 15"}, warning: "flip angle"},
		"dual energy":    {early: dataSet{kvp: "DS 80"}, late: dataSet{kvp: "DS 140"}, warning: "tube voltage"},
		"kernel":         {early: dataSet{convolutionKernel: "SH B30"}, late: dataSet{convolutionKernel: "SH B70"}, warning: "kernel"},
		"b value":        {early: dataSet{diffusionBValue: 0.0}, late: dataSet{diffusionBValue: 800.0}, warning: "diffusion weighting"},
	} {
		t.Run(name, func(t *testing.T) {
			source := formattest.Open(t, Format, folder(t, twoByTwo(c.early, c.late)...))
			formattest.WantVoxels(t, source, inOrder)
			wantWarning(t, source.Info().Warnings, c.warning)
			if info := source.Info(); info.Timepoints != 2 || info.TimeStep != c.step {
				t.Errorf("got %d time points %g s apart, want 2 and %g", info.Timepoints, info.TimeStep, c.step)
			}
		})
	}
}

func TestEnhancedFramesFollowTheirFunctionalGroups(t *testing.T) {
	at := func(height string, delay float64) dataSet {
		return dataSet{
			planePosition:          []dataSet{{imagePosition: `DS 0\0\` + height}},
			cardiacSynchronization: []dataSet{{cardiacTriggerDelay: delay}},
		}
	}
	source := formattest.Open(t, Format, folder(t, enhanced().with(dataSet{
		numberOfFrames: "IS 4", pixelData: []byte{3, 3, 1, 1, 2, 2, 4, 4},
		perFrameGroups: []dataSet{at("1", 50), at("1", 0), at("2", 0), at("2", 50)},
	})))
	formattest.WantVoxels(t, source, inOrder)
	if step := source.Info().TimeStep; step != 0.05 {
		t.Errorf("the time step is %g s", step)
	}
}

func TestDoubtfulTimePointsAreNamed(t *testing.T) {
	echo := func(number int, height float64, echo string) dataSet {
		return slice(number, height).with(dataSet{echoNumbers: "IS " + echo})
	}
	taken := func(number int, time string) dataSet {
		return slice(number, 0).with(dataSet{acquisitionTime: "TM " + time})
	}
	for want, files := range map[string][]dataSet{
		"nothing says which of a and b came first": twoByTwo(nil, nil),
		"time point 1 mixes images":                {echo(1, 0, "1"), echo(2, 0, "2"), echo(3, 1, "1"), echo(4, 1, "3")},
		"from 10 to 50 s apart":                    {taken(1, "100000"), taken(2, "100010"), taken(3, "100100")},
	} {
		wantWarning(t, formattest.Open(t, Format, folder(t, files...)).Info().Warnings, want)
	}
}

func TestSeparateVolumesOfOneSeriesAreListed(t *testing.T) {
	placed := func(number int, position string) dataSet {
		return slice(number, 0).with(dataSet{imagePosition: "DS " + position})
	}
	second := dataSet{acquisitionNumber: "IS 2"}
	for name, files := range map[string][]dataSet{
		"stations":                  {placed(3, `0\8\0`), placed(1, `0\0\0`), placed(2, `0\0\1`), placed(4, `0\8\1`)},
		"stations at other heights": {placed(3, `0\8\0.5`), placed(1, `0\0\0`), placed(2, `0\0\1`), placed(4, `0\8\1.5`)},
		"stacks":                    twoByTwo(dataSet{stackID: "SH 1"}, dataSet{stackID: "SH 2"}),
		"orientations":              twoByTwo(nil, dataSet{imageOrientation: `DS 0\1\0\-1\0\0`}),
		"interleaved acquisitions":  {slice(3, 0.3).with(second), slice(1, 0), slice(2, 1), slice(4, 1.3).with(second)},
	} {
		t.Run(name, func(t *testing.T) {
			dir := folder(t, files...)
			_, err := formattest.TryOpen(t, Format, dir, format.Options{})
			if list, ok := errors.AsType[*format.ChoiceError](err); !ok || len(list.Choices) != 2 {
				t.Fatalf("got %v", err)
			}
			formattest.WantVoxels(t, formattest.Open(t, Format, filepath.Join(dir, "a")), inOrder[4:])
			formattest.WantVoxels(t, formattest.Open(t, Format, filepath.Join(dir, "b")), inOrder[:4])
		})
	}
	wandering := formattest.Open(t, Format, folder(t, placed(1, `0\0\0`), placed(2, `3\0\1`), placed(3, `0\0\2`)))
	wantWarning(t, wandering.Info().Warnings, "within their plane by up to 3 mm")
	slabs := folder(t, slice(1, 0).with(dataSet{stackID: "SH 1"}), slice(2, 1).with(dataSet{stackID: "SH 2"}))
	formattest.WantVoxels(t, formattest.Open(t, Format, slabs), inOrder[:4])
}

func TestAStoppedTimeSeriesKeepsItsWholeTimePoints(t *testing.T) {
	for _, counter := range []tag{temporalPosition, acquisitionNumber} {
		files := twoByTwo(dataSet{counter: "IS 1"}, dataSet{counter: "IS 2"})
		files = append(files, slice(5, 0).with(dataSet{counter: "IS 3"}))
		source, err := formattest.TryOpen(t, Format, folder(t, files...), format.Options{Series: "0"})
		if err != nil {
			t.Fatal(err)
		}
		formattest.WantVoxels(t, source, inOrder)
		formattest.WantError(t, Format, folder(t, files...), "it holds 2 images")
	}
}

func TestFilesWithoutAPreamble(t *testing.T) {
	withMeta, bare := slice(5, 0).encode(), slice(5, 0).with(dataSet{transferSyntaxUID: nil}).encode()
	command := slices.Concat(header(0, "", 4), []byte{0, 0, 0, 0})
	implicit := slices.Concat(
		header(sopInstanceUID, "", 4), []byte("1.23"), header(rows, "", 2), []byte{1, 0}, header(columns, "", 2), []byte{2, 0},
		header(bitsAllocated, "", 2), []byte{8, 0}, header(pixelData, "", 2), []byte{5, 5})
	const bigEndian = "\x00\x08\x00\x18UI\x00\x041.23" + "\x00\x28\x00\x10US\x00\x02\x00\x01" + "\x00\x28\x00\x11US\x00\x02\x00\x01" +
		"\x00\x28\x01\x00US\x00\x02\x00\x10" + "\x7f\xe0\x00\x10OW\x00\x00\x00\x00\x00\x02\x05\x05"
	for name, content := range map[string][]byte{
		"signature":     append([]byte(signature), withMeta...),
		"meta group":    withMeta,
		"explicit":      bare,
		"implicit":      implicit,
		"command group": append(command, implicit...),
		"big-endian":    []byte(bigEndian),
	} {
		t.Run(name, func(t *testing.T) {
			path := formattest.WriteFile(t, t.TempDir(), "IM1", content)
			formattest.WantVoxels(t, formattest.Open(t, Format, path), []byte{5, 5})
			formattest.WantVoxels(t, formattest.Open(t, Format, filepath.Dir(path)), []byte{5, 5})
		})
	}
}
