OPENQASM 2.0;
// Exact quantum ordered search: finds the index j among N = 6 sorted items with 2 queries. Each
// query is the gate named oracle. Nothing outside its definition depends on j.
//
// Each digit is in binary, least significant qubit first. j is the sum of:
//   1 times the digit of radix 2 on q[0],
//     measured into found[0]
//   2 times the digit of radix 3 on q[1] q[2],
//     measured into found[1] found[2]
// The last digit, of radix 2 on q[3], tells x from x+N.
// Any other qubits are ancillas that start and end in 0.
//
// Qiskit's optimisation levels 2 and 3 drop small rotations: use level 0 or 1.
include "qelib1.inc";
gate uniform q0,q1,q2 {
  h q0;
  ry(1.2309594173407747) q2;
  ry(0.7853981633974483) q1;
  cx q2,q1;
  x q1;
  ry(-0.7853981633974483) q1;
}
gate oracle q0,q1,q2,q3 {
  z q3;
  rz(-3.141592653589793) q2;
}
gate fourier_twiddle_1 q0,q1,q2 {
  rz(-1.5707963267948966) q2;
  rz(2.6179938779914944) q0;
  rz(2.0943951023931953) q1;
  cx q2,q0;
  rz(-2.6179938779914944) q0;
  cx q2,q1;
  rz(-2.0943951023931953) q1;
  cx q2,q0;
  cx q2,q1;
}
gate dft_3 q0,q1 {
  u3(2.2969831766263336,-2.0484546358571514,1.2397237089721207) q0;
  u3(1.5707963267948966,1.9216757376671545,-1.5707963267948966) q1;
  cx q0,q1;
  u3(0.7853981633974486,-1.5707963267948966,1.5707963267948966) q0;
  u3(1.1210507417394313,-0.6677972884717178,-0.5037822332518616) q1;
  cx q0,q1;
  u3(0.12325292775189566,-3.141592653589793,1.5707963267948966) q0;
  u3(1.0471975511965979,2.5261129449194053,-0.6154797086703869) q1;
  cx q0,q1;
  u3(2.2969831766263336,-1.9018689446176735,1.0931380177326417) q0;
  u3(2.363971913756146,-0.7932984802161007,0.3287075107170945) q1;
}
gate fourier_twiddle_0 q0,q1,q2,q3 {
  rz(1.3089969389957472) q0;
  rz(2.6179938779914944) q1;
  rz(2.0943951023931953) q2;
  rz(2.8797932657906435) q3;
  cx q0,q1;
  rz(-2.6179938779914944) q1;
  cx q0,q2;
  rz(-2.0943951023931953) q2;
  cx q0,q3;
  rz(-2.8797932657906435) q3;
  cx q0,q1;
  cx q0,q2;
  cx q0,q3;
}
gate fourier q0,q1,q2,q3 {
  h q3;
  fourier_twiddle_1 q1,q2,q3;
  dft_3 q1,q2;
  fourier_twiddle_0 q0,q1,q2,q3;
  h q0;
}
gate phases_1 q0,q1,q2,q3 {
  rz(-2.1273133548242176) q0;
  rz(-0.35838478214466407) q1;
  cx q0,q1;
  rz(0.5132065822898991) q1;
  cx q0,q1;
  rz(-0.7167695642893281) q2;
}
gate fourier_twiddle_0_dg q0,q1,q2,q3 {
  cx q0,q3;
  cx q0,q2;
  cx q0,q1;
  rz(2.8797932657906435) q3;
  cx q0,q3;
  rz(2.0943951023931953) q2;
  cx q0,q2;
  rz(2.6179938779914944) q1;
  cx q0,q1;
  rz(-2.8797932657906435) q3;
  rz(-2.0943951023931953) q2;
  rz(-2.6179938779914944) q1;
  rz(-1.3089969389957472) q0;
}
gate dft_3_dg q0,q1 {
  u3(-2.363971913756146,-0.3287075107170945,0.7932984802161007) q1;
  u3(-2.2969831766263336,-1.0931380177326417,1.9018689446176735) q0;
  cx q0,q1;
  u3(-1.0471975511965979,0.6154797086703869,-2.5261129449194053) q1;
  u3(-0.12325292775189566,-1.5707963267948966,3.141592653589793) q0;
  cx q0,q1;
  u3(-1.1210507417394313,0.5037822332518616,0.6677972884717178) q1;
  u3(-0.7853981633974486,-1.5707963267948966,1.5707963267948966) q0;
  cx q0,q1;
  u3(-1.5707963267948966,1.5707963267948966,-1.9216757376671545) q1;
  u3(-2.2969831766263336,-1.2397237089721207,2.0484546358571514) q0;
}
gate fourier_twiddle_1_dg q0,q1,q2 {
  cx q2,q1;
  cx q2,q0;
  rz(2.0943951023931953) q1;
  cx q2,q1;
  rz(2.6179938779914944) q0;
  cx q2,q0;
  rz(-2.0943951023931953) q1;
  rz(-2.6179938779914944) q0;
  rz(1.5707963267948966) q2;
}
gate fourier_dg q0,q1,q2,q3 {
  h q0;
  fourier_twiddle_0_dg q0,q1,q2,q3;
  dft_3_dg q1,q2;
  fourier_twiddle_1_dg q1,q2,q3;
  h q3;
}
gate invariant_1 q0,q1,q2,q3 {
  fourier q0,q1,q2,q3;
  phases_1 q0,q1,q2,q3;
  fourier_dg q0,q1,q2,q3;
}
gate phases_2 q0,q1,q2,q3 {
  rz(-1.322139200589804) q0;
  rz(0.36772680439962324) q1;
  cx q0,q1;
  rz(0.661069600294902) q1;
  cx q0,q1;
  rz(-0.36772680439962324) q2;
  cx q0,q2;
  rz(0.661069600294902) q2;
  cx q0,q2;
}
gate invariant_2 q0,q1,q2,q3 {
  fourier q0,q1,q2,q3;
  phases_2 q0,q1,q2,q3;
  fourier_dg q0,q1,q2,q3;
}
qreg q[4];
creg found[3];
h q[3];
uniform q[0],q[1],q[2];
oracle q[0],q[1],q[2],q[3];
invariant_1 q[0],q[1],q[2],q[3];
oracle q[0],q[1],q[2],q[3];
invariant_2 q[0],q[1],q[2],q[3];
measure q[0] -> found[0];
measure q[1] -> found[1];
measure q[2] -> found[2];
