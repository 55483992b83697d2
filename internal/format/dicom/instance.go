package dicom

import (
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"maps"
	"strings"

	"voxview/internal/format"
	"voxview/internal/store"
)

const (
	preambleBytes  = 128
	signature      = "DICM"
	directoryClass = "1.2.840.10008.1.3.10"
)

var errTooManyFrames = fmt.Errorf("it has more frames than the limit of %d", maxFrames)

// instance is one DICOM file.
type instance struct {
	file       store.Location
	size       int64
	attributes attributes
	pixels     pixelFormat
	frames     []*frame // none if it holds no image
	dataStart  int64    // where the data set starts
	// swapsPairs is set for bytes stored as big-endian words.
	swapsPairs bool
	// err says why the file cannot be read; its attributes may then be incomplete.
	err error
}

// frame is one picture.
type frame struct {
	*instance
	number int
	span   span

	position         *[3]float64 // of the first pixel, in millimetres of LPS
	across, down     [3]float64  // zero if not stated
	spacing          [3]float64  // millimetres; zero if not stated
	slope, intercept float64
	valueUnit        string
	window           *[2]float64
	// order sorts the frames at one position, or with none.
	order [4]int
}

// span is a range of a file, or of its inflated data set. A compressed frame's includes its fragments' headers.
type span struct{ start, end int64 }

func (f *frame) String() string {
	if len(f.frames) > 1 {
		return fmt.Sprintf("frame %d of %s", f.number+1, f.file.Base())
	}
	return f.file.Base()
}

func (i *instance) syntax() string { return i.attributes[transferSyntaxUID] }

func hasSignature(head []byte) bool {
	return len(head) >= preambleBytes+len(signature) && string(head[preambleBytes:][:len(signature)]) == signature
}

// startsWithElement recognises the files, mostly old, that have no preamble.
func startsWithElement(head []byte) bool {
	if len(head) < 8 || head[0] != 2 && head[0] != 8 || head[1] != 0 || head[3] != 0 {
		return false
	}
	return isVR(head[4:]) || binary.LittleEndian.Uint32(head[4:]) <= 256
}

// readInstance reads a file's header. It is nil for a file that is not DICOM.
func readInstance(ctx context.Context, file store.Location, size int64) *instance {
	i := &instance{file: file, size: size, attributes: attributes{}}
	p := &parser{input: newInput(ctx, file, 0, size), order: binary.LittleEndian}
	head, err := p.buffer.Peek(int(min(size, int64(preambleBytes+len(signature)))))
	isSure := hasSignature(head)
	switch {
	case err != nil:
		return &instance{file: file, err: err}
	case isSure:
		err = p.skip(int64(len(head)))
	case size < int64(preambleBytes+len(signature)) && strings.HasSuffix(strings.ToLower(file.Key), ".dcm"):
		isSure, err = true, fmt.Errorf("%w: it has only %d bytes", store.ErrShort, size)
	case !startsWithElement(head):
		return nil
	}
	if err == nil {
		err = i.read(p)
	}
	if !isSure && !strings.Contains(i.attributes[sopInstanceUID], ".") && (err != nil || len(i.frames) == 0) {
		return nil
	}
	if err != nil {
		i.frames, i.err = nil, named(file, err)
	}
	return i
}

// named puts a file's name before an error, unless its store did.
func named(file store.Location, err error) error {
	if strings.HasPrefix(err.Error(), file.String()) {
		return err
	}
	return fmt.Errorf("%v: %w", file, err)
}

func (i *instance) read(p *parser) error {
	a := i.attributes
	if err := p.readMeta(a); err != nil || a[mediaStorageClass] == directoryClass {
		return err
	}
	i.dataStart = p.position
	switch i.syntax() {
	case deflatedSyntax:
		p.inflate()
	case bigEndianSyntax:
		p.order = binary.BigEndian
	}
	data, err := p.readUpToPixels(a)
	switch {
	case err != nil:
		return err
	case data.tag == 0 && (a[bitsAllocated] != "" || a[seriesInstanceUID] == ""):
		return fmt.Errorf("%w: it ends before its pixel data", store.ErrShort)
	case data.tag == 0:
		return nil
	}
	if i.pixels, err = readPixelFormat(a, data.tag); err != nil {
		return err
	}
	if err := checkSyntax(i.syntax(), i.pixels); err != nil {
		return err
	}
	i.swapsPairs = i.syntax() == bigEndianSyntax && i.pixels.allocated == 8 && data.vr == "OW"
	count := max(1, a.integer(numberOfFrames, 1))
	switch {
	case count > maxFrames:
		return errTooManyFrames
	case len(p.frames) > 0 && len(p.frames) != count:
		return fmt.Errorf("it has %d frames, but describes %d", count, len(p.frames))
	}
	spans, err := i.findFrames(p, data, count)
	if err != nil {
		return err
	}
	return i.describeFrames(spans, p.frames)
}

func (i *instance) findFrames(p *parser, data element, count int) ([]span, error) {
	decode := decoders[i.syntax()]
	if data.length == undefinedLength {
		if decode == nil {
			return nil, errors.New("its pixel data is compressed, but its transfer syntax does not say how")
		}
		return p.findCompressedFrames(count)
	}
	size := i.pixels.storedBytes()
	if decode != nil {
		return nil, errors.New("its transfer syntax says that its pixel data is compressed, but it is not")
	}
	if need := size * int64(count); data.length < need {
		return nil, fmt.Errorf("its pixel data has %d bytes, where %d frames of %v need %d", data.length, count, i.pixels, need)
	}
	start := p.position
	if !p.deflated {
		if err := p.skip(size * int64(count)); err != nil {
			return nil, err
		}
	}
	spans := make([]span, count)
	for n := range spans {
		spans[n] = span{start + int64(n)*size, start + int64(n+1)*size}
	}
	return spans, nil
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
		f.instance, f.number, f.span, f.order[3] = i, n, span, n
		if len(spans) > 1 && (perFrame == nil || perFrame[n][imagePosition] == "") {
			// The file's position is that of its first frame alone.
			if f.position = nil; offsets != nil && described.position != nil {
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
		order: [4]int{
			a.integer(temporalPositionIndex, a.integer(temporalPosition, 0)), a.integer(echoNumbers, 0), a.integer(instanceNumber, 0),
		},
	}
	if f.slope == 0 {
		f.slope = 1
	}
	if v := a.numbers(imageOrientation); len(v) == 6 && format.Length(format.Cross([3]float64(v), [3]float64(v[3:]))) > 0.5 {
		f.across, f.down = [3]float64(v), [3]float64(v[3:])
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
	if centre, width := a.number(windowCenter, 0), a.number(windowWidth, 0); width > 0 {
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

// along is the point at a distance from another in a direction.
func along(from, direction [3]float64, distance float64) [3]float64 {
	return [3]float64{from[0] + distance*direction[0], from[1] + distance*direction[1], from[2] + distance*direction[2]}
}
