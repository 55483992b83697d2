package export

import (
	"fmt"
	"strings"

	"voxview/internal/volume"
)

func planNRRD(im *image) (layout, error) {
	im.useCommonType()
	typeName := im.DType.String()
	if im.DType.IsFloat() {
		typeName = map[volume.DType]string{volume.Float32: "float", volume.Float64: "double"}[im.DType]
	}
	size := im.Size()
	sizes, kinds, extraAxes := fmt.Sprintf("%d %d %d", size[0], size[1], size[2]), "domain domain domain", 0
	if channels := len(im.Channels); channels > 1 {
		kind := "list"
		if colour, ok := map[int]string{3: "RGB-color", 4: "RGBA-color"}[channels]; ok && im.RGB {
			kind = colour
		}
		sizes, kinds, extraAxes = fmt.Sprint(sizes, " ", channels), kinds+" "+kind, extraAxes+1
	}
	if im.Timepoints > 1 {
		sizes, kinds, extraAxes = fmt.Sprint(sizes, " ", im.Timepoints), kinds+" time", extraAxes+1
	}
	header := fmt.Appendf(nil, "NRRD0004\ntype: %s\ndimension: %d\nsizes: %s\nkinds: %s\nendian: little\nencoding: raw\n",
		typeName, 3+extraAxes, sizes, kinds)
	if im.Direction != nil {
		header = appendNRRDSpace(header, im, extraAxes)
	} else if im.Spacing != [3]float64{} {
		header = appendNRRDSpacings(header, im, extraAxes)
	}
	if im.isRescaled() {
		header = fmt.Appendf(header, "scl_slope:=%g\nscl_inter:=%g\n", im.Slope, im.Intercept)
		im.Warnings = append(im.Warnings,
			"NRRD has no standard field for the rescale slope and intercept, so other programs will show stored values")
	}
	return layout{header: append(header, '\n')}, nil
}

func appendNRRDSpace(header []byte, im *image, extraAxes int) []byte {
	vector := func(v [3]float64) string { return fmt.Sprintf("(%g,%g,%g)", v[0], v[1], v[2]) }
	axes, origin := im.placement()
	header = fmt.Appendf(header, "space: right-anterior-superior\nspace directions: %s %s %s%s\nspace origin: %s\n",
		vector(axes[0]), vector(axes[1]), vector(axes[2]), strings.Repeat(" none", extraAxes), vector(origin))
	if im.hasUnit() {
		header = append(header, "space units: \"mm\" \"mm\" \"mm\"\n"...)
	}
	return header
}

func appendNRRDSpacings(header []byte, im *image, extraAxes int) []byte {
	var spacings, units string
	for axis := range 3 + extraAxes {
		spacing, unit := "nan", ""
		if axis < 3 && im.Spacing[axis] > 0 {
			spacing = fmt.Sprint(im.Spacing[axis])
			if im.HasUnit[axis] {
				unit = "um"
			}
		}
		spacings, units = spacings+" "+spacing, fmt.Sprintf("%s %q", units, unit)
	}
	return fmt.Appendf(header, "spacings:%s\nunits:%s\n", spacings, units)
}
