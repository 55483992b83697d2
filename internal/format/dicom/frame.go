package dicom

import (
	"fmt"
	"maps"
	"strings"

	"voxview/internal/format"
)

// frame is one picture.
type frame struct {
	*instance
	span span

	position         *[3]float64 // of the first pixel, in millimetres of LPS
	across, down     [3]float64  // zero if not stated
	spacing          [3]float64  // millimetres; zero if not stated
	slope, intercept float64
	valueUnit        string
	window           *[2]float64
	stackID          string
	order            ordering
}

// span is a range of a file, or of its inflated data set. A compressed frame's includes its fragments' headers.
type span struct{ start, end int64 }

func (f *frame) String() string {
	if len(f.frames) > 1 {
		return fmt.Sprintf("frame %d of %s", f.order.frame+1, f.file.Base())
	}
	return f.file.Base()
}

func (i *instance) describeFrames(spans []span, perFrame []attributes) error {
	var offsets []float64
	if perFrame == nil && len(spans) > 1 {
		offsets = frameOffsets(i.attributes, len(spans))
	}
	var described frame
	for n, span := range spans {
		if n == 0 || perFrame != nil {
			a := i.attributes
			if perFrame != nil {
				a = maps.Clone(a)
				maps.Copy(a, perFrame[n])
			}
			if err := a.checkNumbers(); err != nil {
				return err
			}
			described = describeFrame(a)
		}
		f := described
		f.instance, f.span = i, span
		f.order.frame = n
		if len(spans) > 1 && (perFrame == nil || perFrame[n][imagePosition] == "") {
			// The file's position is that of its first frame alone.
			f.position = nil
			if offsets != nil && described.position != nil {
				f.position = new(along(*described.position, format.Cross(f.across, f.down), offsets[n]-offsets[0]))
			}
		}
		i.frames = append(i.frames, &f)
	}
	return nil
}

// frameOffsets are the places along the normal of the frames of a dose grid or a SPECT volume; else nil.
func frameOffsets(a attributes, count int) []float64 {
	if offsets := a.numbers(gridFrameOffsets); len(offsets) == count {
		return offsets
	}
	step := a.number(spacingBetweenSlices, 0)
	if step == 0 || !strings.Contains(a[imageType], "RECON TOMO") {
		return nil
	}
	offsets := make([]float64, count)
	for n := range offsets {
		offsets[n] = float64(n) * step
	}
	return offsets
}

func describeFrame(a attributes) frame {
	f := frame{
		slope:     a.number(rescaleSlope, a.number(doseGridScaling, 1)),
		intercept: a.number(rescaleIntercept, 0),
		stackID:   a[stackID],
		order:     readOrdering(a),
	}
	if f.slope == 0 {
		f.slope = 1
	}
	if across, down, ok := readOrientation(a); ok {
		f.across, f.down = across, down
		if position := a.numbers(imagePosition); position != nil {
			f.position = (*[3]float64)(position)
		}
	}
	for _, t := range []tag{imagerPixelSpacing, pixelSpacing} {
		if v := a.numbers(t); v != nil {
			f.spacing = [3]float64{v[len(v)-1], v[0]} // the distance between rows comes first
		}
	}
	f.spacing[2] = a.number(spacingBetweenSlices, 0)
	centre, width := a.number(windowCenter, 0), a.number(windowWidth, 0)
	if width > 0 {
		f.window = &[2]float64{centre - width/2, centre + width/2}
	}
	const unspecified = "US"
	switch {
	case a[petUnits] != "":
		f.valueUnit = a[petUnits]
	case a[rescaleType] == "" && a[modality] == "CT" && a[rescaleIntercept] != "":
		f.valueUnit = "HU"
	case a[rescaleType] != unspecified:
		f.valueUnit = a[rescaleType]
	}
	return f
}

// readOrientation gives the directions of the rows and columns, if they are stated and span a plane.
func readOrientation(a attributes) (across, down [3]float64, ok bool) {
	cosines := a.numbers(imageOrientation)
	if len(cosines) != 6 {
		return across, down, false
	}
	across, down = [3]float64(cosines), [3]float64(cosines[3:])
	return across, down, format.Length(format.Cross(across, down)) > 0.5
}

// along is the point at a distance from another in a direction.
func along(from, direction [3]float64, distance float64) [3]float64 {
	return [3]float64{from[0] + distance*direction[0], from[1] + distance*direction[1], from[2] + distance*direction[2]}
}

func difference(a, b [3]float64) [3]float64 { return along(a, b, -1) }
