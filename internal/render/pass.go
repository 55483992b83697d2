package render

import (
	"cmp"

	"voxview/internal/device"
	"voxview/kernels"
)

// defaultLoopBudget bounds a ray's work in a pass where the device sets no limit, so that a new view never waits long.
const defaultLoopBudget = 1 << 15

var emptyList = []int32{0}

// pass is the launches that draw a run of a plan's groups once.
type pass struct {
	canvas   *Canvas
	plan     *Plan
	groups   int
	params   kernels.Params
	bindings device.Bindings
}

func (c *Canvas) newPass(plan *Plan, firstGroup, groups int) *pass {
	p := &pass{c, plan, groups, plan.params, device.Bindings{Batch: c.colors, Work: c.state, Frame: c.frame}}
	picture := &p.params.Picture
	picture.Number, picture.FirstGroup, picture.PlaneWords = int32(c.number), int32(firstGroup), int32(plan.paddedPixels())
	picture.Budget = int32(cmp.Or(c.device.Info().LoopBudget, defaultLoopBudget))
	if len(plan.inputs) > 0 {
		c.cache.Bind(plan.inputs[0].Space, &p.params, &p.bindings)
	}
	if plan.colors != nil && c.uploaded != plan {
		c.stream.Write(c.colors, 0, plan.colors)
		c.uploaded = plan
	}
	return p
}

func (p *pass) preview() {
	p.params.Traits.Preview = 1
	p.draw(0)
}

func (p *pass) exact(sweep int) {
	p.params.Picture.Sweep = int32(sweep)
	if p.draw(sweep) {
		p.list(sweep + 1)
		p.launchListed(kernels.RequestMisses, p.lookupTraits(), p.params.Groups.List)
	}
}

// draw reports whether rays were cast.
func (p *pass) draw(sweep int) bool {
	switch {
	case len(p.plan.inputs) == 0:
		p.canvas.clear(p.plan, int(p.params.Picture.FirstGroup), p.groups)
		return false
	case p.plan.kernel == kernels.DrawSlice:
		p.launch(kernels.DrawSlice, p.params.Traits, p.groups*kernels.GroupThreads, 0)
		return false
	}
	if sweep == 0 && p.params.Picture.FirstGroup == 0 {
		p.findSlabs()
	}
	p.list(sweep)
	if sweep == 0 && len(p.plan.leaps) > 0 {
		t := p.params.Traits
		blank := kernels.Traits{Mode: t.Mode, Channels: t.Channels, Tables: t.Tables, Coverage: t.Coverage, Brightfield: t.Brightfield}
		if t.Mode != kernels.ModeMaximum {
			blank = kernels.Traits{Channels: 1}
		}
		p.launchListed(kernels.DrawBlank, blank, p.params.Groups.BlankList)
	}
	p.launchListed(kernels.CastRays, p.params.Traits, p.params.Groups.List)
	return true
}

// findSlabs marks the tiles' slabs; or, where there is no leap, all those of the whole picture.
func (p *pass) findSlabs() {
	p.params.Task = kernels.TaskParams{First: p.params.Groups.Slabs, Count: int32(p.plan.slabWords)}
	if len(p.plan.leaps) == 0 {
		p.params.Task.Value = -1
	}
	p.launch(kernels.ClearSlabs, kernels.Traits{}, p.plan.slabWords, 0)
	for _, leap := range p.plan.leaps {
		p.params.Leap, p.params.Task.Count = leap, leap.Count.X*leap.Count.Y*leap.Count.Z*p.plan.leapClusters
		p.launch(kernels.ProjectBricks, p.lookupTraits(), int(p.params.Task.Count), 0)
	}
}

// list makes the lists of the groups that a sweep has work in.
func (p *pass) list(sweep int) {
	p.canvas.stream.Write(p.canvas.state, int(p.params.Groups.List), emptyList)
	p.canvas.stream.Write(p.canvas.state, int(p.params.Groups.BlankList), emptyList)
	p.params.Task = kernels.TaskParams{Count: int32(p.groups), Value: int32(sweep)}
	p.launch(kernels.ListGroups, kernels.Traits{}, p.groups, 0)
}

// lookupTraits are those that decide which bricks a ray needs. Leaving out the rest spares a device compiling.
func (p *pass) lookupTraits() kernels.Traits {
	t := p.params.Traits
	if t.Mode == kernels.ModeSurface {
		t.Mode = kernels.ModeComposite
	}
	return kernels.Traits{Mode: t.Mode, Channels: t.Channels, Curves: t.Curves}
}

func (p *pass) launchListed(kernel kernels.Kernel, traits kernels.Traits, list int32) {
	own := p.params.Groups.List
	p.params.Groups.List = list
	p.launch(kernel, traits, p.groups*kernels.GroupThreads, int(list))
	p.params.Groups.List = own
}

func (p *pass) launch(kernel kernels.Kernel, traits kernels.Traits, threads, countAt int) {
	own := p.params.Traits
	p.params.Traits = traits
	p.canvas.stream.Launch(device.Launch{Kernel: kernel, Threads: threads, CountAt: countAt, Params: &p.params, Bindings: p.bindings})
	p.params.Traits = own
}
