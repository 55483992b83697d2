package nifti

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"math"
	"strings"

	"voxview/internal/format"
	"voxview/internal/store"
	"voxview/internal/volume"
)

// The sizes of the headers, which are also their first field. Analyze's is NIfTI-1's.
const (
	nifti1Bytes = 348
	nifti2Bytes = 540
)

// header holds the fields that the three versions share, under their names in nifti1.h.
type header struct {
	size      int64
	bigEndian bool
	isAnalyze bool
	isPair    bool // the voxels are in an .img file

	datatype, intent     int64
	dim                  [8]int64
	pixdim               [8]float64
	voxOffset            float64
	sclSlope, sclInter   float64
	micrometres          float64 // in pixdim's unit; 0 if unknown
	qformCode, sformCode int64
	quatern              [6]float64 // b, c and d, and then the offset
	srow                 [12]float64
	orient               byte // Analyze only
}

// fields decodes a header's numbers. Those called wide have 64 bits in NIfTI-2.
type fields struct {
	bytes []byte
	order binary.ByteOrder
	wide  bool
}

func (f fields) int16(at int) int64 { return int64(int16(f.order.Uint16(f.bytes[at:]))) }
func (f fields) int32(at int) int64 { return int64(int32(f.order.Uint32(f.bytes[at:]))) }
func (f fields) int64(at int) int64 { return int64(f.order.Uint64(f.bytes[at:])) }

func (f fields) floats(dst []float64, at int) {
	for i := range dst {
		if f.wide {
			dst[i] = math.Float64frombits(f.order.Uint64(f.bytes[at+8*i:]))
		} else {
			dst[i] = float64(math.Float32frombits(f.order.Uint32(f.bytes[at+4*i:])))
		}
	}
}

// parseHeader takes a header without a signature for Analyze only if the file's name says that it may be one.
func parseHeader(head []byte, extension string) (*header, error) {
	if len(head) < 4 {
		return nil, format.ErrOtherFormat
	}
	f := fields{bytes: head, order: binary.LittleEndian}
	h := &header{size: f.int32(0)}
	if h.size != nifti1Bytes && h.size != nifti2Bytes {
		f.order, h.bigEndian = binary.BigEndian, true
		h.size = f.int32(0)
	}
	switch {
	case h.size != nifti1Bytes && h.size != nifti2Bytes:
		return nil, format.ErrOtherFormat
	case int64(len(head)) < h.size && (extension == ".nii" || extension == ".hdr"):
		return nil, fmt.Errorf("%w: it ends after %d of its header's %d bytes", store.ErrShort, len(head), h.size)
	case int64(len(head)) < h.size:
		return nil, format.ErrOtherFormat
	}
	magic := string(head[344:348])
	if h.size == nifti2Bytes {
		magic, f.wide = string(head[4:8]), true
	}
	h.isPair = magic[1] != '+'
	switch {
	case f.wide && (magic == "n+2\x00" || magic == "ni2\x00"):
		h.readNifti2(f)
	case !f.wide && (magic == "n+1\x00" || magic == "ni1\x00"):
		h.readNifti1(f)
	case !f.wide && extension == ".hdr":
		h.readAnalyze(f)
	default:
		return nil, format.ErrOtherFormat
	}
	return h, nil
}

func (h *header) readAnalyze(f fields) {
	h.readCommon(f)
	h.isAnalyze, h.isPair, h.orient, h.micrometres = true, true, f.bytes[252], 1000
	unit, _, _ := bytes.Cut(f.bytes[56:60], []byte{0})
	if micrometres, ok := format.Micrometres(strings.Trim(string(unit), ". ")); ok {
		h.micrometres = micrometres
	}
}

// readCommon reads what NIfTI-1 kept from Analyze, and from SPM's use of its spare fields.
func (h *header) readCommon(f fields) {
	for i := range h.dim {
		h.dim[i] = f.int16(40 + 2*i)
	}
	h.datatype = f.int16(70)
	f.floats(h.pixdim[:], 76)
	var three [3]float64
	f.floats(three[:], 108)
	h.voxOffset, h.sclSlope, h.sclInter = three[0], three[1], three[2]
}

var spaceUnits = [8]float64{1: 1e6, 2: 1e3, 3: 1}

func (h *header) readNifti1(f fields) {
	h.readCommon(f)
	h.intent, h.micrometres = f.int16(68), spaceUnits[f.bytes[123]&7]
	h.qformCode, h.sformCode = f.int16(252), f.int16(254)
	f.floats(h.quatern[:], 256)
	f.floats(h.srow[:], 280)
}

func (h *header) readNifti2(f fields) {
	for i := range h.dim {
		h.dim[i] = f.int64(16 + 8*i)
	}
	h.datatype, h.voxOffset = f.int16(12), float64(f.int64(168))
	f.floats(h.pixdim[:], 104)
	var two [2]float64
	f.floats(two[:], 176)
	h.sclSlope, h.sclInter = two[0], two[1]
	h.qformCode, h.sformCode = f.int32(344), f.int32(348)
	f.floats(h.quatern[:], 352)
	f.floats(h.srow[:], 400)
	h.micrometres, h.intent = spaceUnits[f.int32(500)&7], f.int32(504)
}

// place sets the spacing, orientation and origin. The sform wins over the qform, as in nibabel and FSL.
func (h *header) place(info *volume.Info) {
	var sform, qform *[3][3]float64
	var columns [3][3]float64
	if h.sformCode > 0 {
		for axis := range columns {
			columns[axis] = [3]float64{h.srow[axis], h.srow[4+axis], h.srow[8+axis]}
		}
		sform = format.RAS.Direction(columns)
	}
	if h.qformCode > 0 {
		qform = format.RAS.Direction(h.rotation())
	}
	for axis := range min(3, int(h.dim[0])) {
		format.SetSpacing(info, axis, format.Length(columns[axis]), h.micrometres)
		format.SetSpacing(info, axis, h.pixdim[axis+1], h.micrometres)
	}
	if info.Direction = sform; sform == nil {
		info.Direction = qform
	} else if qform != nil && format.Determinant(*sform)*format.Determinant(*qform) < 0 {
		info.Warnings = append(info.Warnings, "its sform and qform disagree about left and right; the sform is used")
	}
	if sform != nil {
		format.SetOrigin(info, columns, [3]float64{h.srow[3], h.srow[7], h.srow[11]}, h.micrometres)
	} else if qform != nil {
		format.SetOrigin(info, h.rotation(), [3]float64(h.quatern[3:]), h.micrometres)
	}
	if h.isAnalyze {
		const transverseUnflipped = 0
		if h.orient == transverseUnflipped {
			info.Direction = format.LAS.Direction(format.Upright)
		}
		info.Warnings = append(info.Warnings, "Analyze files do not say reliably which side is left; check a landmark")
	}
}

// rotation is where the quaternion takes each axis.
func (h *header) rotation() [3][3]float64 {
	b, c, d := h.quatern[0], h.quatern[1], h.quatern[2]
	a := math.Sqrt(max(0, 1-b*b-c*c-d*d))
	qfac := 1.0
	if h.pixdim[0] < 0 {
		qfac = -1
	}
	return [3][3]float64{
		{a*a + b*b - c*c - d*d, 2 * (b*c + a*d), 2 * (b*d - a*c)},
		{2 * (b*c - a*d), a*a + c*c - b*b - d*d, 2 * (c*d + a*b)},
		{qfac * 2 * (b*d + a*c), qfac * 2 * (c*d - a*b), qfac * (a*a + d*d - b*b - c*c)},
	}
}
