// Package reserve gives devices host memory outside Go's heap, which is zero and costs nothing until it is touched.
package reserve
