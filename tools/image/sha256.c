// SPDX-License-Identifier: GPL-2.0-only
/* SHA-256 (FIPS 180-4). It is here so that a small board needs no crypto library. */
#include <stdio.h>

#include "sha256.h"

#define BLOCK_BYTES	64
#define LENGTH_BYTES	8
#define ROUNDS		64
#define STATE_WORDS	8

static const u32 round_constants[ROUNDS] = {
	0x428a2f98, 0x71374491, 0xb5c0fbcf, 0xe9b5dba5, 0x3956c25b, 0x59f111f1, 0x923f82a4,
	0xab1c5ed5, 0xd807aa98, 0x12835b01, 0x243185be, 0x550c7dc3, 0x72be5d74, 0x80deb1fe,
	0x9bdc06a7, 0xc19bf174, 0xe49b69c1, 0xefbe4786, 0x0fc19dc6, 0x240ca1cc, 0x2de92c6f,
	0x4a7484aa, 0x5cb0a9dc, 0x76f988da, 0x983e5152, 0xa831c66d, 0xb00327c8, 0xbf597fc7,
	0xc6e00bf3, 0xd5a79147, 0x06ca6351, 0x14292967, 0x27b70a85, 0x2e1b2138, 0x4d2c6dfc,
	0x53380d13, 0x650a7354, 0x766a0abb, 0x81c2c92e, 0x92722c85, 0xa2bfe8a1, 0xa81a664b,
	0xc24b8b70, 0xc76c51a3, 0xd192e819, 0xd6990624, 0xf40e3585, 0x106aa070, 0x19a4c116,
	0x1e376c08, 0x2748774c, 0x34b0bcb5, 0x391c0cb3, 0x4ed8aa4a, 0x5b9cca4f, 0x682e6ff3,
	0x748f82ee, 0x78a5636f, 0x84c87814, 0x8cc70208, 0x90befffa, 0xa4506ceb, 0xbef9a3f7,
	0xc67178f2,
};

static u32 rotate(u32 word, unsigned int bits)
{
	return word >> bits | word << (32 - bits);
}

static void compress(u32 state[STATE_WORDS], const u8 *block)
{
	u32 w[ROUNDS], v[STATE_WORDS];

	for (unsigned int i = 0; i < BLOCK_BYTES / 4; i++)
		w[i] = big16(block + 4 * i) << 16 | big16(block + 4 * i + 2);
	for (unsigned int i = BLOCK_BYTES / 4; i < ROUNDS; i++)
		w[i] = w[i - 16] + (rotate(w[i - 15], 7) ^ rotate(w[i - 15], 18) ^ w[i - 15] >> 3) +
		       w[i - 7] + (rotate(w[i - 2], 17) ^ rotate(w[i - 2], 19) ^ w[i - 2] >> 10);
	memcpy(v, state, sizeof(v));
	for (unsigned int i = 0; i < ROUNDS; i++) {
		u32 t1 = v[7] + (rotate(v[4], 6) ^ rotate(v[4], 11) ^ rotate(v[4], 25)) +
			 ((v[4] & v[5]) ^ (~v[4] & v[6])) + round_constants[i] + w[i];
		u32 t2 = (rotate(v[0], 2) ^ rotate(v[0], 13) ^ rotate(v[0], 22)) +
			 ((v[0] & v[1]) ^ (v[0] & v[2]) ^ (v[1] & v[2]));

		memmove(v + 1, v, sizeof(v) - sizeof(*v));
		v[4] += t1;
		v[0] = t1 + t2;
	}
	for (unsigned int i = 0; i < STATE_WORDS; i++)
		state[i] += v[i];
}

void sha256_text(char text[SHA256_TEXT_BYTES], struct bytes message)
{
	u32 state[STATE_WORDS] = {
		0x6a09e667, 0xbb67ae85, 0x3c6ef372, 0xa54ff53a,
		0x510e527f, 0x9b05688c, 0x1f83d9ab, 0x5be0cd19,
	};
	u64 bits = 8 * (u64)message.count;
	u8 tail[2 * BLOCK_BYTES] = { 0 };
	size_t tail_bytes;

	while (message.count >= BLOCK_BYTES)
		compress(state, take(&message, BLOCK_BYTES));
	memcpy(tail, message.start, message.count);
	tail[message.count] = 0x80;
	tail_bytes = message.count < BLOCK_BYTES - LENGTH_BYTES ? BLOCK_BYTES : sizeof(tail);
	for (unsigned int i = 0; i < LENGTH_BYTES; i++)
		tail[tail_bytes - 1 - i] = bits >> 8 * i;
	for (size_t at = 0; at < tail_bytes; at += BLOCK_BYTES)
		compress(state, tail + at);
	for (unsigned int i = 0; i < STATE_WORDS; i++)
		sprintf(text + 8 * i, "%08x", state[i]);
}
