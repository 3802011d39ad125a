import { z } from 'zod'

export const Id = z.int()
