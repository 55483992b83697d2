package export

import (
	"bytes"
	"context"
	"encoding/binary"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"voxview/internal/base/atomicfile"
	"voxview/internal/base/pythontest"
	"voxview/internal/hostcache/voxels"
	"voxview/internal/volume"
	"voxview/internal/volume/volumetest"
)

func write(ctx context.Context, name string, format Format, source volume.Source, selection Selection) error {
	file, err := atomicfile.Create(name, false)
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := Write(ctx, file, format, voxels.NewStreamingReader(source, 1<<20), selection, func(_, _ int64) {}); err != nil {
		return err
	}
	return file.Commit()
}

func selected(source *volumetest.Memory, s Selection) (values []byte) {
	rows := s.Box
	rows.Max[0] = rows.Min[0] + 1
	for time := range s.Timepoints {
		for channel := range s.Channels {
			for p := range rows.Cells() {
				values = append(values, source.From(p, s.Channel+channel, s.Time+time)[:s.Box.Size()[0]*source.Info().DType.Size()]...)
			}
		}
	}
	return values
}

func TestRawOfSeveralTilesReadsEachChunkOnce(t *testing.T) {
	source := volumetest.Random(1, volume.Uint64, volume.Vec{260, 130, 40}, 2, 1, volumetest.Chunks(40, 40, 33))
	clear(source.Data[len(source.Data)/2:])
	selection := Whole(source.Info(), 0)
	selection.Box.Min = volume.Vec{3, 2, 1}
	name := filepath.Join(t.TempDir(), "out.raw")
	if err := write(t.Context(), name, formats[0], source, selection); err != nil {
		t.Fatal(err)
	}
	if got, _ := os.ReadFile(name); !bytes.Equal(got, selected(source, selection)) || source.Reads.Load() != 7*4*2*2 {
		t.Errorf("the values differ, or %d reads are too many", source.Reads.Load())
	}
}

func TestAFailureLeavesNoFile(t *testing.T) {
	source := volumetest.Random(1, volume.Uint8, volume.Vec{8, 8, 8}, 1, 1, volumetest.Chunks(4, 4, 4))
	broken := errors.New("broken")
	source.BeforeRead = func(context.Context, volume.ChunkID) error { return broken }
	dir := t.TempDir()
	for _, format := range formats {
		err := write(t.Context(), filepath.Join(dir, "out"), format, source, Whole(source.Info(), 0))
		if entries, _ := os.ReadDir(dir); !errors.Is(err, broken) || len(entries) > 0 {
			t.Errorf("%s: error %v, files %v", format.extension, err, entries)
		}
	}
}

// facts are what testdata/read.py finds.
type facts struct {
	DType, Name, Unit, Header string
	Big                       bool
	Spacing, Affine, Rescale  []float64
}

func TestOtherProgramsReadTheFiles(t *testing.T) {
	if _, err := exec.LookPath("teem-unu"); err != nil {
		t.Skip("teem-apps is not installed")
	}
	dir := t.TempDir()
	var names []string
	var checks []func(facts, []byte) bool
	add := func(name string, source *volumetest.Memory, selection Selection, check func(facts) bool) {
		format, _ := FormatOf(name)
		if strings.HasPrefix(name, "big") {
			format.plan = func(im *image) (layout, error) { return planTIFFBelow(im, 100) }
		}
		names = append(names, filepath.Join(dir, name))
		if err := write(t.Context(), names[len(names)-1], format, source, selection); err != nil {
			t.Fatal(err)
		}
		want := selected(source, selection)
		if source.Info().DType == volume.Float16 {
			var singles []byte
			for half := range slices.Chunk(want, 2) {
				singles = binary.LittleEndian.AppendUint32(singles, math.Float32bits(volume.HalfToFloat(binary.LittleEndian.Uint16(half))))
			}
			want = singles
		}
		checks = append(checks, func(f facts, values []byte) bool { return check(f) && bytes.Equal(values, want) })
	}

	for dtype := volume.Uint8; dtype <= volume.Bool; dtype++ {
		source := volumetest.Random(1, dtype, volume.Vec{9, 7, 5}, 1+int(dtype)%3, 1+int(dtype)%2, volumetest.Chunks(4, 4, 4))
		source.Description.RGB = len(source.Description.Channels) == 3
		written := strings.NewReplacer("bool", "uint8", "float16", "float32").Replace(dtype.String())
		for _, pattern := range []string{"%v.tif", "big%v.tif", "%v.nii.gz", "%v.nrrd"} {
			add(fmt.Sprintf(pattern, dtype), source, Whole(source.Info(), 0), func(f facts) bool {
				return (f.DType == written || f.Header != "") && f.Big == (pattern[0] == 'b')
			})
		}
	}

	wide := volumetest.Random(1, volume.Uint16, volume.Vec{40000, 15, 2}, 1, 1, volumetest.Chunks(999, 4, 1))
	add("wide.nii.gz", wide, Whole(wide.Info(), 0), func(f facts) bool { return f.Big })
	add("wide.tif", wide, Whole(wide.Info(), 0), func(f facts) bool { return !f.Big })

	scan := volumetest.Random(1, volume.Int16, volume.Vec{9, 7, 5}, 2, 2, volumetest.Chunks(4, 4, 4))
	info := scan.Info()
	info.Spacing, info.HasUnit = [3]float64{500, 250, 2000}, [3]bool{true, true, true}
	info.Slope, info.Intercept = 2, -1024
	info.Direction = &[3][3]float64{{0, -1, 0}, {1, 0, 0}, {0, 0, -1}}
	info.Channels[1].Name = `<"µ">`
	crop := Selection{volume.Region{Channel: 1, Time: 1, Box: volume.Box{Min: volume.Vec{2, 4, 1}, Max: info.Size()}}, 1, 1}
	add("scan.tif", scan, crop, func(f facts) bool { return slices.Equal(f.Spacing, info.Spacing[:]) && f.Name == `<"µ">` })
	add("scan.nii.gz", scan, crop, func(f facts) bool {
		return slices.Equal(f.Affine, []float64{0, 0.25, 0, 1, -0.5, 0, 0, -1, 0, 0, -2, -2}) &&
			slices.Equal(f.Rescale, []float64{2, -1024}) && f.Unit == "mm"
	})
	add("scan.nrrd", scan, Whole(info, 0), func(f facts) bool {
		return strings.Contains(f.Header, "space directions: (0,0.5,0,0) (-0.25,0,0,0) (0,0,-2,0) none (0,0,0,1)")
	})
	info.Direction = nil
	add("stack.nrrd", scan, Whole(info, 0), func(f facts) bool { return strings.Contains(f.Header, "spacings: 500 250 2000 ") })

	var found []facts
	if err := json.Unmarshal(pythontest.Run(t, append([]string{"testdata/read.py"}, names...)...), &found); err != nil {
		t.Fatal(err)
	}
	for i, name := range names {
		if values, _ := os.ReadFile(name + ".values"); !checks[i](found[i], values) {
			t.Errorf("%s: the values or the facts are wrong: %+v", filepath.Base(name), found[i])
		}
	}
}
