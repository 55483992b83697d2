// Package render draws scenes as a client of the cache: the raycaster and the microscope.
package render

import (
	"fmt"
	"image"

	"voxview/internal/scene"
	"voxview/internal/vm"
	"voxview/internal/vm/brick"
	"voxview/internal/volume"
	"voxview/kernels"
)

// Input is a visible channel, and the space that holds it.
type Input struct {
	Style    scene.Channel
	Space    *vm.Space
	Encoding brick.Encoding
	// Labels draws each voxel in the colour that it is the number of.
	Labels bool
}

// Subject is what a picture shows, and how large it is.
type Subject struct {
	Scene *scene.Scene
	// Shape is that of the voxels that the scene counts in. Levels, those of the inputs, are placed in these voxels.
	Shape         scene.Shape
	Levels        []volume.Level
	Inputs        []Input
	Width, Height int
	// Part is the rectangle of the picture to draw; all of it if empty.
	Part image.Rectangle
	// NoLeap leaves all skipping to the rays. The picture is the same.
	NoLeap bool
}

// Quality trades a preview's sharpness for time and memory.
type Quality struct {
	// Density is the pixels drawn for each one shown, along an edge.
	Density float64
	// Coarseness is the size of the voxels to use, in pixels shown.
	Coarseness float64
	// Draft takes fewer samples, where the scene leaves the choice.
	Draft bool
}

// Finished is the quality of a finished picture.
var Finished = Quality{Density: 1, Coarseness: 1}

// Plan is a subject in the kernels' terms.
type Plan struct {
	// Width and Height are those of the pixels that are drawn.
	Width, Height int

	kernel kernels.Kernel
	params kernels.Params
	inputs []Input
	colors []int32
	// The work buffer needs previewWords or exactWords, of which slabWords are slabs.
	previewWords, exactWords, slabWords int
	// leaps project each level in use. Without any, rays cover all their length.
	leaps []kernels.LeapParams
	// leapClusters is the threads that project one brick.
	leapClusters int32
	// rays leads from a distance along a pixel's ray back to the scene.
	rays rays
}

// UsesTiles reports whether the microscope draws the scene. An oblique or thick slice is a short projection.
func UsesTiles(s *scene.Scene) bool {
	return s.Mode == scene.Slice && s.Plane.Tilt == [2]float64{} && s.Plane.Thickness == 0
}

// ShapeFor is the brick that a scene's spaces must have, given the volume's 3D brick.
func ShapeFor(s *scene.Scene, solid brick.Shape) brick.Shape {
	if UsesTiles(s) {
		return brick.Tile(s.Plane.Axis)
	}
	return solid
}

// NewPlan works out the parameters for a subject, whose scene must be valid.
func NewPlan(subject Subject, quality Quality) (*Plan, error) {
	s := subject.Scene
	if subject.Part.Empty() {
		subject.Part = image.Rect(0, 0, subject.Width, subject.Height)
	}
	plan := &Plan{
		Width:  max(1, int(float64(subject.Part.Dx())*quality.Density+0.5)),
		Height: max(1, int(float64(subject.Part.Dy())*quality.Density+0.5)),
		kernel: kernels.CastRays, inputs: subject.Inputs,
	}
	if UsesTiles(s) {
		plan.kernel = kernels.DrawSlice
	}
	picture := &plan.params.Picture
	picture.Width, picture.Height, picture.Pitch = int32(plan.Width), int32(plan.Height), int32(roundUp(plan.Width))
	picture.Background = xyz(s.Background)

	plan.setChannels(s)
	plan.setSampling(s, quality)
	plan.previewWords, plan.exactWords = plan.layOutWork()
	plan.rays = newRays(subject)
	plan.setRays(subject)
	if len(subject.Inputs) == 0 {
		return plan, nil
	}
	if err := plan.setLevels(subject, quality); err != nil {
		return nil, fmt.Errorf("this view cannot be drawn: %w", err)
	}
	if plan.kernel == kernels.CastRays && !subject.NoLeap {
		plan.setLeaps(subject)
	}
	return plan, nil
}

// Interest is the voxels of an input that can show in this plan.
func (p *Plan) Interest(input int) brick.Range {
	if p.kernel == kernels.DrawSlice {
		return brick.Unknown
	}
	return interestOf(&p.params.Channels[input])
}

// Groups is the number of groups of 8×8 pixels that a pass covers.
func (p *Plan) Groups() int { return p.paddedPixels() / kernels.GroupThreads }

func (p *Plan) paddedPixels() int {
	const band = 8 * kernels.BandGroups
	return roundUp(p.Width) * ((p.Height + band - 1) / band * band)
}

// layOutWork places the raycaster's lists, marks and slabs at the start of the work buffer, and then the state that lets
// an exact pass resume. It returns the words that a preview and an exact pass need.
func (p *Plan) layOutWork() (preview, exact int) {
	if p.kernel == kernels.DrawSlice {
		return 1, p.paddedPixels()
	}
	groups, tile := int32(p.Groups()), 1<<kernels.TileBits
	across, down := (p.Width+tile-1)/tile, (p.Height+tile-1)/tile
	p.params.Groups = kernels.GroupParams{List: 1, BlankList: 2 + groups, Marks: 3 + 2*groups, Slabs: 3 + 3*groups, TilesAcross: int32(across)}
	p.slabWords = (1 + across*down) * kernels.SlabWords
	preview = (int(p.params.Groups.Slabs) + p.slabWords + 63) &^ 63
	p.params.Groups.State = int32(preview)
	return preview, preview + p.paddedPixels()*(kernels.StateSums+max(4, len(p.inputs)))
}

// MaxPixels is the largest number of pixels that a canvas can have where a buffer is limited to some words.
func MaxPixels(bufferWords int) int {
	return bufferWords / (kernels.StateSums + kernels.MaxChannels + 1)
}

func roundUp(pixels int) int { return (pixels + 7) &^ 7 }

func xyz(v [3]float64) kernels.Xyz {
	return kernels.Xyz{X: float32(v[0]), Y: float32(v[1]), Z: float32(v[2])}
}

func flag(set bool) int32 {
	if set {
		return 1
	}
	return 0
}
