// Package cuda is the device that runs the kernels on an NVIDIA GPU, through the driver's API alone. It is built with
// the tag cuda; docs/developer/cuda.md describes it, and how it is tested without a GPU.
package cuda
