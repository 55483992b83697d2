package export

import (
	"fmt"
	"html"
	"strings"
	"unicode"

	"voxview/internal/volume"
)

var omeTypes = map[volume.DType]string{
	volume.Uint8: "uint8", volume.Int8: "int8", volume.Uint16: "uint16", volume.Int16: "int16",
	volume.Uint32: "uint32", volume.Int32: "int32", volume.Float32: "float", volume.Float64: "double",
}

// description is OME-XML, which gives the axes, the spacing, the time step and the channels' names. OME has no 64-bit integers, so
// those are described as tifffile does it.
func (t tiffFile) description() string {
	size := t.Size()
	pixelType, ok := omeTypes[t.DType]
	if !ok && t.samples > 1 {
		return fmt.Sprintf(`{"shape": [%d, %d, %d, %d, %d], "axes": "TZSYX"}`, t.Timepoints, size[2], t.samples, size[1], size[0])
	}
	if !ok {
		return fmt.Sprintf(`{"shape": [%d, %d, %d, %d, %d], "axes": "TCZYX"}`, t.Timepoints, len(t.Channels), size[2], size[1], size[0])
	}
	var text strings.Builder
	fmt.Fprintf(&text, `<?xml version="1.0" encoding="UTF-8"?>`+
		`<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06" Creator="voxview"><Image ID="Image:0" Name="%s">`+
		`<Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="%s" SizeX="%d" SizeY="%d" SizeZ="%d" SizeC="%d" SizeT="%d"`,
		xmlText(t.Name), pixelType, size[0], size[1], size[2], len(t.Channels), t.Timepoints)
	for axis, letter := range "XYZ" {
		if t.Spacing[axis] > 0 {
			// Micrometres are the default unit.
			fmt.Fprintf(&text, ` PhysicalSize%c="%g"`, letter, t.Spacing[axis])
			if !t.HasUnit[axis] {
				fmt.Fprintf(&text, ` PhysicalSize%cUnit="reference frame"`, letter)
			}
		}
	}
	if t.TimeStep > 0 {
		// Seconds are the default unit.
		fmt.Fprintf(&text, ` TimeIncrement="%g"`, t.TimeStep)
	}
	text.WriteString(">")
	for n, channel := range t.Channels[:len(t.Channels)/t.samples] {
		fmt.Fprintf(&text, `<Channel ID="Channel:0:%d" SamplesPerPixel="%d"`, n, t.samples)
		if channel.Name != "" && t.samples == 1 {
			fmt.Fprintf(&text, ` Name="%s"`, xmlText(channel.Name))
		}
		if c := channel.Color; c != nil && t.samples == 1 {
			fmt.Fprintf(&text, ` Color="%d"`, int32(c[0])<<24|int32(c[1])<<16|int32(c[2])<<8|0xff)
		}
		text.WriteString("/>")
	}
	fmt.Fprintf(&text, `<TiffData IFD="0" PlaneCount="%d"/></Pixels></Image></OME>`, t.pages())
	return text.String()
}

// xmlText escapes text for an attribute, in the 7-bit characters that a TIFF description may hold.
func xmlText(text string) string {
	var escaped strings.Builder
	for _, character := range html.EscapeString(text) {
		switch {
		case unicode.IsControl(character) || character == 0xfffe || character == 0xffff: // not allowed in XML, or not kept
			escaped.WriteByte(' ')
		case character > unicode.MaxASCII:
			fmt.Fprintf(&escaped, "&#%d;", character)
		default:
			escaped.WriteRune(character)
		}
	}
	return escaped.String()
}
