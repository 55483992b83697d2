package render

import (
	"math"
	"slices"

	"voxview/internal/scene"
	"voxview/internal/scene/colormap"
	"voxview/internal/vm/brick"
	"voxview/kernels"
)

// surfaceIntensity is where on its colour map an isosurface takes its colour, unless the map is a ramp.
const surfaceIntensity = 0.75

// setChannels sets the traits, the channels and their colour tables.
func (p *Plan) setChannels(s *scene.Scene) {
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
	p.inputs = slices.Clone(p.inputs)
	place := slices.IndexFunc(p.inputs, func(input Input) bool { return input.Style.Coverage })
	if place >= 0 && len(p.inputs) > 1 {
		coverage := p.inputs[place]
		p.inputs = append(slices.Delete(p.inputs, place, place+1), coverage)
		traits.Coverage = 1
	}
	traits.Channels = int32(len(p.inputs))

	for i, input := range p.inputs {
		colors, _ := colormap.Parse(input.Style.Colormap) // The scene is valid.
		fades := traits.Coverage != 0 && i == len(p.inputs)-1
		p.params.Channels[i] = channelParams(input, colors, traits.Mode, s.Brightfield && !fades)
		if fades {
			p.params.Channels[i].Floor = 0
			continue
		}
		curved := traits.Mode == kernels.ModeComposite && (len(input.Style.Curve) > 0 || input.Labels)
		if curved {
			traits.Curves = 1
		}
		hasGamma := input.Style.Gamma != 0 && input.Style.Gamma != 1
		if traits.Mode != kernels.ModeSurface && (curved || hasGamma || input.Labels || !colors.IsRamp()) {
			traits.Tables = 1
		}
	}
	if traits.Tables != 0 {
		for i, input := range p.inputs {
			table := colorTable(input, s.Brightfield)
			p.colors = append(p.colors, table...)
			if traits.Curves != 0 {
				limitToOpaque(&p.params.Channels[i], table)
			}
		}
	}
}

// Inputs are in the order of Interest.
func (p *Plan) Inputs() []Input { return p.inputs }

// channelParams maps voxels to intensities. An absorbing channel's intensity rises as its value falls.
func channelParams(input Input, colors colormap.Map, mode int32, absorbs bool) kernels.ChannelParams {
	style := input.Style
	if input.Labels {
		style.Window, colors = [2]float64{0, kernels.ColorEntries - 1}, colormap.Map{0, 0}
	}
	zero, one := style.Window[0], style.Window[1]
	if absorbs {
		zero, one = one, zero
	}
	channel := kernels.ChannelParams{
		Tint: xyz(colors.At(1)), Space: input.Space.ID, Directory: input.Space.Directory,
		Scale:   nonZero(input.Encoding.Scale / (one - zero)),
		Bias:    float32((input.Encoding.Bias - zero) / (one - zero)),
		Ceiling: math.MaxFloat32, Opacity: float32(max(style.Opacity, 1e-12)), PeakWord: kernels.EntryHigh,
	}
	if channel.Scale < 0 {
		channel.PeakWord = kernels.EntryLow
	}
	if mode == kernels.ModeSurface {
		channel.Floor = float32((style.Iso - zero) / (one - zero))
		if !colors.IsRamp() {
			channel.Tint = xyz(colors.At(surfaceIntensity))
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

// interestOf errs on the wide side: a brick that the kernels want and the loader holds back would be asked for forever.
func interestOf(channel *kernels.ChannelParams) brick.Range {
	scale, bias := float64(channel.Scale), float64(channel.Bias)
	voxelAt := func(intensity, outwards float64) float32 {
		rounding := 1e-6 * (math.Abs(intensity) + math.Abs(bias))
		return float32(min(max((intensity+outwards*rounding-bias)/scale, -math.MaxFloat32), math.MaxFloat32))
	}
	floor, ceiling := voxelAt(float64(channel.Floor), -1), float32(math.Copysign(math.MaxFloat32, scale))
	if channel.Ceiling < math.MaxFloat32 {
		ceiling = voxelAt(float64(channel.Ceiling), 1)
	}
	return brick.Range{Low: min(floor, ceiling), High: max(floor, ceiling)}
}
