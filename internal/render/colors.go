package render

import (
	"math"

	"voxview/internal/scene/colormap"
	"voxview/kernels"
)

// colorTable holds a colour and the square root of the opacity's share for each intensity.
func colorTable(input Input, absorbs bool) []int32 {
	style := input.Style
	colors, _ := colormap.Parse(style.Colormap)
	table := make([]int32, kernels.ColorEntries)
	for i := range table {
		intensity := float64(i) / (kernels.ColorEntries - 1)
		if input.Labels {
			table[i] = packColor(labelColor(i), float64(min(i, 1)))
			continue
		}
		corrected := intensity
		if style.Gamma != 0 && style.Gamma != 1 {
			corrected = math.Pow(intensity, style.Gamma)
			if absorbs {
				corrected = 1 - math.Pow(1-intensity, style.Gamma)
			}
		}
		table[i] = packColor(colors.At(corrected), math.Sqrt(style.Share(intensity)))
	}
	return table
}

// labelColor steps round the hues by the golden ratio, so that neighbouring ids differ. One part is always full.
func labelColor(number int) colormap.Color {
	var color colormap.Color
	if number == 0 {
		return color
	}
	hue := 6 * math.Mod(float64(number)/math.Phi, 1)
	saturation := 0.9 - 0.15*float64(number%3)
	for part := range color {
		turn := math.Mod(hue+float64(5-2*part), 6)
		color[part] = 1 - saturation*max(0, min(turn, 4-turn, 1))
	}
	return color
}

func packColor(color colormap.Color, alpha float64) int32 {
	var word uint32
	for i, part := range [...]float64{color[0], color[1], color[2], alpha} {
		word |= uint32(part*255+0.5) << (8 * i)
	}
	return int32(word)
}

// limitToOpaque narrows the intensities that show to those whose entries have some opacity. Shades beyond the table's ends
// take its first and last entry.
func limitToOpaque(channel *kernels.ChannelParams, table []int32) {
	first, last := len(table), -1
	for i, word := range table {
		if uint32(word)>>24 != 0 {
			first, last = min(first, i), i
		}
	}
	const entry, beyond = 1.0 / (kernels.ColorEntries - 1), 1e29
	channel.Floor, channel.Ceiling = (float32(first)-0.6)*entry, (float32(last)+0.6)*entry
	if first == 0 {
		channel.Floor = -beyond
	}
	if last == len(table)-1 {
		channel.Ceiling = math.MaxFloat32
	}
	if last < 0 {
		channel.Floor = beyond
	}
}
