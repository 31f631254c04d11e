// lgamma also stores the sign of the gamma function in the variable signgam.
// New code is pure and may run at another time, so the store is made apart,
// where the call was, and the calls in new code leave signgam alone.
//
// Trusted: the program must find in signgam what libm would have left there.
#ifndef SNUG_PASS_EMIT_GAMMASIGN_H
#define SNUG_PASS_EMIT_GAMMASIGN_H

#include "llvm/IR/IRBuilder.h"

namespace snug {

/// Emits the store that lgamma(X) makes.
void storeGammaSign(llvm::IRBuilder<> &B, llvm::Value *X);

/// Calls lgamma_r, whose value is that of lgamma, and discards the sign.
llvm::CallInst *callLgammaWithoutSign(llvm::IRBuilder<> &B, llvm::Value *X);

/// Does that in the place of each call of lgamma in F.
void dropGammaSigns(llvm::Function &F);

} // namespace snug

#endif
