package export

import (
	"cmp"
	"encoding/binary"
	"math"
	"slices"

	"voxview/internal/format"
	"voxview/internal/volume"
)

var niftiTypes = map[volume.DType]int64{
	volume.Uint8: 2, volume.Int16: 4, volume.Int32: 8, volume.Float32: 16, volume.Float64: 64,
	volume.Int8: 256, volume.Uint16: 512, volume.Uint32: 768, volume.Int64: 1024, volume.Uint64: 1280,
}

// The codes in xyzt_units, by the unit's size in micrometres and in seconds.
var (
	niftiLengthUnits = map[float64]int64{1e6: 1, 1e3: 2, 1: 3}
	niftiTimeUnits   = map[float64]int64{1: 8, 1e-3: 16, 1e-6: 24}
)

// niftiHeader holds the fields that are written, under their names in nifti1.h.
type niftiHeader struct {
	dim                      [8]int64
	intent, datatype, bitpix int64
	pixdim                   [8]float64
	sclSlope, sclInter       float64
	xyztUnits                int64
	qformCode, sformCode     int64
	quatern, qoffset         [3]float64
	srow                     [3][4]float64
}

func planNIfTI(im *image) (layout, error) {
	im.useCommonType()
	im.warnOfGuessedSpacing()
	size := im.Size()
	h := niftiHeader{
		dim:    [8]int64{3, int64(size[0]), int64(size[1]), int64(size[2]), int64(im.Timepoints), int64(len(im.Channels)), 1, 1},
		pixdim: [8]float64{1, 1, 1, 1, 1, 1, 1, 1},
		intent: niftiIntent(im), datatype: niftiTypes[im.DType], bitpix: int64(8 * im.DType.Size()),
	}
	if len(im.Channels) > 1 {
		h.dim[0] = 5
	} else if im.Timepoints > 1 {
		h.dim[0] = 4
	}
	h.sclSlope, h.sclInter = im.Rescale()
	h.setTimeStep(im)
	h.place(im)
	keeps := []property{spacing, timeStep, unitlessStep, rescaling}
	if im.Direction != nil {
		// NIfTI can state an origin only in a patient's space, and none may be made up.
		keeps = append(keeps, origin, orientation, worldSpace, rigidPlacement)
	}
	return layout{header: h.encode(), channelsLast: true, keeps: keeps}, nil
}

func niftiIntent(im *image) int64 {
	const label, vector, rgb, rgba = 1002, 1007, 2003, 2004
	switch channels := len(im.Channels); {
	case im.Labels:
		return label
	case im.RGB && channels == 3:
		return rgb
	case im.RGB && channels == 4:
		return rgba
	case channels > 1:
		return vector
	}
	return 0
}

func (h *niftiHeader) setTimeStep(im *image) {
	if im.TimeStep == 0 {
		h.pixdim[4] = cmp.Or(im.UnitlessTimeStep, 1)
		return
	}
	unit := im.FileUnits.Seconds
	if niftiTimeUnits[unit] == 0 {
		unit = 1
	}
	h.pixdim[4] = im.TimeStep / unit
	h.xyztUnits |= niftiTimeUnits[unit]
}

// place fills in the spacing and the forms. A source that was NIfTI gets those that it had, and any other gets both.
func (h *niftiHeader) place(im *image) {
	unit := lengthUnit(im, niftiLengthUnits)
	if im.hasUnit() {
		h.xyztUnits |= niftiLengthUnits[unit]
	}
	for axis, length := range im.step {
		h.pixdim[1+axis] = length / unit
	}
	if im.Direction == nil {
		return
	}
	world := im.World
	if world.Name() == "" {
		world.Space, world.RigidSpace = volume.AlignedSpace, volume.AlignedSpace
	}
	placement := im.placement()
	if world.Space != "" {
		h.setSform(placement.Scaled(1/unit), world.Space)
	}
	if world.ToRigid != nil {
		placement = world.ToRigid.After(placement)
	}
	if world.RigidSpace != "" && (world.Space == "" || hasRightAngles(placement)) {
		h.setQform(placement.Scaled(1/unit), world.RigidSpace)
	}
}

func spaceCode(space volume.Space) int64 {
	if !slices.Contains(volume.SpacesByCode, space) {
		space = volume.AlignedSpace
	}
	return int64(slices.Index(volume.SpacesByCode, space))
}

func (h *niftiHeader) setSform(form volume.Affine, space volume.Space) {
	h.sformCode = spaceCode(space)
	for i := range h.srow {
		h.srow[i] = [4]float64{form.Axes[0][i], form.Axes[1][i], form.Axes[2][i], form.Origin[i]}
	}
}

// setQform splits a placement into pixdim, a mirroring of z and a rotation.
func (h *niftiHeader) setQform(form volume.Affine, space volume.Space) {
	directions := format.RAS.Direction(form.Axes)
	if directions == nil {
		return
	}
	h.qformCode, h.qoffset = spaceCode(space), form.Origin
	for axis, step := range form.Axes {
		h.pixdim[1+axis] = format.Length(step)
	}
	if format.Determinant(*directions) < 0 {
		h.pixdim[0] = -1
		z := directions[2]
		directions[2] = [3]float64{-z[0], -z[1], -z[2]}
	}
	h.quatern = quaternion(*directions)
}

// hasRightAngles allows for directions that were written with four decimals.
func hasRightAngles(form volume.Affine) bool {
	for axis, u := range form.Axes {
		v := form.Axes[(axis+1)%3]
		if math.Abs(format.Dot(u, v)) > 1e-3*format.Length(u)*format.Length(v) {
			return false
		}
	}
	return true
}

// quaternion gives b, c and d of the unit quaternion, with a ≥ 0, that rotates the coordinate axes onto these.
func quaternion(axes [3][3]float64) [3]float64 {
	x, y, z := axes[0], axes[1], axes[2]
	// Each row is the quaternion times four times one of its parts. That of the largest part is the most exact.
	rows := [4][4]float64{
		{1 + x[0] + y[1] + z[2], y[2] - z[1], z[0] - x[2], x[1] - y[0]},
		{y[2] - z[1], 1 + x[0] - y[1] - z[2], x[1] + y[0], z[0] + x[2]},
		{z[0] - x[2], x[1] + y[0], 1 - x[0] + y[1] - z[2], y[2] + z[1]},
		{x[1] - y[0], z[0] + x[2], y[2] + z[1], 1 - x[0] - y[1] + z[2]},
	}
	largest := 0
	for n := range rows {
		if rows[n][n] > rows[largest][largest] {
			largest = n
		}
	}
	q := rows[largest]
	length := math.Hypot(q[0], format.Length([3]float64(q[1:])))
	if q[0] < 0 {
		length = -length
	}
	return [3]float64{q[1] / length, q[2] / length, q[3] / length}
}

// encode writes NIfTI-1, or NIfTI-2 where an axis is too long for that. Four zero bytes after either say that no
// extension follows.
func (h *niftiHeader) encode() []byte {
	const nifti1Bytes, nifti2Bytes, extensionBytes = 348, 540, 4
	forms := slices.Concat(h.quatern[:], h.qoffset[:], h.srow[0][:], h.srow[1][:], h.srow[2][:])
	if slices.Max(h.dim[:]) <= math.MaxInt16 {
		b := make([]byte, nifti1Bytes+extensionBytes)
		put[int32](b[0:], nifti1Bytes)
		put[int16](b[40:], h.dim[:]...)
		put[int16](b[68:], h.intent, h.datatype, h.bitpix)
		put[float32](b[76:], h.pixdim[:]...)
		put[float32](b[108:], float64(len(b)), h.sclSlope, h.sclInter)
		put[uint8](b[123:], h.xyztUnits)
		put[int16](b[252:], h.qformCode, h.sformCode)
		put[float32](b[256:], forms...)
		copy(b[344:], "n+1\x00")
		return b
	}
	b := make([]byte, nifti2Bytes+extensionBytes)
	put[int32](b[0:], nifti2Bytes)
	copy(b[4:], "n+2\x00\r\n\x1a\n")
	put[int16](b[12:], h.datatype, h.bitpix)
	put[int64](b[16:], h.dim[:]...)
	put[float64](b[104:], h.pixdim[:]...)
	put[int64](b[168:], len(b))
	put[float64](b[176:], h.sclSlope, h.sclInter)
	put[int32](b[344:], h.qformCode, h.sformCode)
	put[float64](b[352:], forms...)
	put[int32](b[500:], h.xyztUnits, h.intent)
	return b
}

// put writes values one after another at the start of dst, each as a little-endian Stored.
func put[Stored uint8 | int16 | int32 | int64 | float32 | float64, Value int | int64 | float64](dst []byte, values ...Value) {
	for _, value := range values {
		n, _ := binary.Encode(dst, binary.LittleEndian, Stored(value)) // the header has room for all its fields
		dst = dst[n:]
	}
}
