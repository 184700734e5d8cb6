"""Removes the bias from pickled recordings, with whichever `gyro_denoise` this Python has."""

import pickle
import sys

import gyro_denoise as gd

if __name__ == "__main__":
    while inputs := pickle.load(sys.stdin.buffer):
        pickle.dump(gd.denoise(**inputs, remove_bias=True), sys.stdout.buffer)
        sys.stdout.flush()
