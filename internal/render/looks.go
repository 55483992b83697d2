package render

import (
	"math"
	"slices"

	"voxview/internal/scene"
	"voxview/internal/scene/colormap"
	"voxview/internal/vm/brick"
	"voxview/kernels"
)

// surfaceShade is where on its colour map an isosurface takes its colour, unless the map is a ramp.
const surfaceShade = 0.75

// setLooks sets the traits, the channels and their colour tables.
func (p *Plan) setLooks(s *scene.Scene) {
	traits := &p.params.Traits
	*traits = kernels.Traits{Mode: kernels.ModeMaximum, Nearest: flag(s.Nearest), ShowLevels: flag(s.ShowLevels)}
	if s.Mode == scene.DVR || s.Mode == scene.Iso {
		traits.Mode, traits.Shading = kernels.ModeComposite, flag(s.Shading)
		if s.Mode == scene.Iso {
			traits.Mode = kernels.ModeSurface
		}
	}
	traits.Brightfield = flag(s.Brightfield)

	// The kernels take the coverage channel last, and only beside others.
	p.layers = slices.Clone(p.layers)
	if i := slices.IndexFunc(p.layers, func(l Layer) bool { return l.Look.Coverage }); i >= 0 && len(p.layers) > 1 {
		coverage := p.layers[i]
		p.layers = append(slices.Delete(p.layers, i, i+1), coverage)
		traits.Coverage = 1
	}
	traits.Channels = int32(len(p.layers))

	for i, layer := range p.layers {
		colors, _ := colormap.Parse(layer.Look.Colormap) // The scene is valid.
		fades := traits.Coverage != 0 && i == len(p.layers)-1
		p.params.Channels[i] = channelParams(layer, colors, traits.Mode, s.Brightfield && !fades)
		if fades {
			p.params.Channels[i].Floor = 0
			continue
		}
		curved := traits.Mode == kernels.ModeComposite && (len(layer.Look.Curve) > 0 || layer.Labels)
		if curved {
			traits.Curves = 1
		}
		bent := layer.Look.Gamma != 0 && layer.Look.Gamma != 1
		if traits.Mode != kernels.ModeSurface && (curved || bent || layer.Labels || !colors.IsRamp()) {
			traits.Tables = 1
		}
	}
	if traits.Tables != 0 {
		for i, layer := range p.layers {
			table := colorTable(layer, s.Brightfield)
			p.colors = append(p.colors, table...)
			if traits.Curves != 0 {
				limitToOpaque(&p.params.Channels[i], table)
			}
		}
	}
}

// Layers are in the order of Interest.
func (p *Plan) Layers() []Layer { return p.layers }

// channelParams maps voxels to shades. An absorbing channel's shade rises as its value falls.
func channelParams(layer Layer, colors colormap.Map, mode int32, absorbs bool) kernels.ChannelParams {
	look := layer.Look
	if layer.Labels {
		look.Window, colors = [2]float64{0, kernels.ColorEntries - 1}, colormap.Map{0, 0}
	}
	zero, one := look.Window[0], look.Window[1]
	if absorbs {
		zero, one = one, zero
	}
	channel := kernels.ChannelParams{
		Tint: xyz(colors.At(1)), Space: layer.Space.ID, Directory: layer.Space.Directory,
		Scale:   nonZero(layer.Encoding.Scale / (one - zero)),
		Bias:    float32((layer.Encoding.Bias - zero) / (one - zero)),
		Ceiling: math.MaxFloat32, Opacity: float32(max(look.Opacity, 1e-12)), PeakWord: kernels.EntryHigh,
	}
	if channel.Scale < 0 {
		channel.PeakWord = kernels.EntryLow
	}
	if mode == kernels.ModeSurface {
		channel.Floor = float32((look.Iso - zero) / (one - zero))
		if !colors.IsRamp() {
			channel.Tint = xyz(colors.At(surfaceShade))
		}
		if absorbs {
			channel.Tint = xyz(paler(colors.At(1)))
		}
	}
	return channel
}

// paler is the colour of a stain that absorbs some of the given one.
func paler(absorbed colormap.Color) colormap.Color {
	for i, part := range absorbed {
		absorbed[i] = 0.95 - 0.45*part
	}
	return absorbed
}

// nonZero keeps a scale where single precision can work with it.
func nonZero(scale float64) float32 {
	return float32(math.Copysign(min(max(math.Abs(scale), 1e-37), 1e37), scale))
}

// colorTable holds a colour and the square root of the opacity's share for each shade.
func colorTable(layer Layer, absorbs bool) []int32 {
	look := layer.Look
	colors, _ := colormap.Parse(look.Colormap)
	table := make([]int32, kernels.ColorEntries)
	for i := range table {
		shade := float64(i) / (kernels.ColorEntries - 1)
		if layer.Labels {
			table[i] = packColor(labelColor(i), float64(min(i, 1)))
			continue
		}
		bent := shade
		if look.Gamma != 0 && look.Gamma != 1 {
			if bent = math.Pow(shade, look.Gamma); absorbs {
				bent = 1 - math.Pow(1-shade, look.Gamma)
			}
		}
		table[i] = packColor(colors.At(bent), math.Sqrt(look.Share(shade)))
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

// limitToOpaque narrows the shades that show to those whose entries have some opacity. Shades beyond the table's ends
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

// interestOf errs on the wide side: a brick that the kernels want and the loader holds back would be asked for forever.
func interestOf(channel *kernels.ChannelParams) brick.Range {
	scale, bias := float64(channel.Scale), float64(channel.Bias)
	voxelAt := func(shade, outwards float64) float32 {
		rounding := 1e-6 * (math.Abs(shade) + math.Abs(bias))
		return float32(min(max((shade+outwards*rounding-bias)/scale, -math.MaxFloat32), math.MaxFloat32))
	}
	floor, ceiling := voxelAt(float64(channel.Floor), -1), float32(math.Copysign(math.MaxFloat32, scale))
	if channel.Ceiling < math.MaxFloat32 {
		ceiling = voxelAt(float64(channel.Ceiling), 1)
	}
	return brick.Range{Low: min(floor, ceiling), High: max(floor, ceiling)}
}
