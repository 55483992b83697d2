package dicom

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"voxview/internal/format"
	"voxview/internal/volume"
)

const (
	millimetre = 1000 // micrometres
	// unevenness is the share by which a step between slices may differ from the usual, which allows for rounding.
	unevenness     = 0.1
	maxTiltDegrees = 0.5
)

// describe gives all of Info but the chunks, for slices that each have a frame for every time point.
func describe(planes []stack) *volume.Info {
	first, middle := planes[0][0], planes[len(planes)/2][0]
	info := &volume.Info{
		Format: "dicom", Name: printable(first.attributes[seriesDescription]), DType: first.pixels.dtype,
		Channels: make([]volume.Channel, first.pixels.samples), Timepoints: len(planes[0]), RGB: first.pixels.samples >= 3,
		Slope: first.slope, Intercept: first.intercept, ValueUnit: printable(first.valueUnit),
	}
	if !info.RGB {
		info.Channels[0].Window = middle.window
	}
	if first.pixels.photometric == "MONOCHROME1" {
		info.Display.Colormap = "inverted"
	}
	if slices.ContainsFunc(slices.Concat(planes...), func(f *frame) bool { return f.slope != first.slope || f.intercept != first.intercept }) {
		info.DType, info.Slope, info.Intercept = volume.Float32, 0, 0
		warn(info, "its slices have different rescale slopes or intercepts, so their values are rescaled to float32")
	}
	if first.attributes[modalityLUT] != "" {
		warn(info, "its modality lookup table is not applied; the values are as stored")
	}
	if first.pixels.photometric == "PALETTE COLOR" {
		setPalette(info, slices.Concat(planes...))
	}
	if strings.Contains(first.attributes[imageType], "MOSAIC") {
		warn(info, "each image is a mosaic of slices, shown as stored; `dcm2niix FOLDER` unpacks them")
	}
	place(info, planes)
	return info
}

func warn(info *volume.Info, message string, args ...any) {
	info.Warnings = append(info.Warnings, fmt.Sprintf(message, args...))
}

// place sets the spacing, orientation and origin, and names what keeps the slices from being an even, upright grid.
func place(info *volume.Info, planes []stack) {
	first, last := planes[0][0], planes[len(planes)-1][0]
	for axis, spacing := range first.spacing {
		format.SetSpacing(info, axis, spacing, millimetre)
	}
	if len(planes) > 1 && first.position == nil {
		// The order of the slices could run either way, so any orientation could be a mirror image.
		warn(info, "its slices have no positions, so they are in stored order, and left and right are unknown")
		return
	}
	info.Direction = format.LPS.Direction([3][3]float64{first.across, first.down})
	if first.position != nil {
		format.SetOrigin(info, [3][3]float64{first.across, first.down}, *first.position, millimetre)
	}
	if len(planes) == 1 {
		return
	}
	normal, whole := planes[0].normal(), along(*last.position, *first.position, -1)
	depth := format.Dot(whole, normal)
	if tilt := math.Acos(min(1, depth/format.Length(whole))) * 180 / math.Pi; tilt > maxTiltDegrees {
		warn(info, "its slices have a gantry tilt of %.1f°, and are drawn without that shear; `dcm2niix FOLDER` resamples them", tilt)
	}
	steps := make([]float64, len(planes)-1)
	for n := range steps {
		steps[n] = format.Dot(along(*planes[n+1][0].position, *planes[n][0].position, -1), normal)
	}
	usual := slices.Sorted(slices.Values(steps))[(len(steps)-1)/2]
	isOdd := func(step float64) bool { return math.Abs(step-usual) > unevenness*usual }
	n := slices.IndexFunc(steps, isOdd)
	if n < 0 {
		format.SetSpacing(info, 2, depth/float64(len(steps)), millimetre)
		return
	}
	format.SetSpacing(info, 2, usual, millimetre)
	gap := steps[n]
	odd := len(steps) - len(slices.DeleteFunc(steps, isOdd))
	warn(info, "slices are missing or unevenly spaced in %d place(s), the first a gap of %.4g mm between %v and %v; all are drawn %.4g mm apart",
		odd, gap, planes[n][0], planes[n+1][0], usual)
}
