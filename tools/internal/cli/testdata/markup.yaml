# Every name here would do something if it were taken for markup or a formula.
name: </title><script>alert(1)</script>
duration: 2s
network:
  topology:
    links:
      - {src: <b>, dst: "]]>&amp;", delivery: 1}
      - {src: "]]>&amp;", dst: <b>, delivery: 1}
plants:
  <img src=x onerror=alert(1)>: {node: <b>}
  =SUM(1,"2"): {model: linear, node: <b>, A: [[-1]], B: [[1]], initial: [1]}
modes:
  </svg><script>alert(2)</script>:
    loops:
      - {type: remote, plants: [<img src=x onerror=alert(1)>], controller: "]]>&amp;", interval: 30ms}
  ../../a mode whose name is far too long to fit beside any axis, even on a wide screen, 倒立振子:
    loops:
      - {type: local, plants: [<img src=x onerror=alert(1)>], interval: 10ms}
events:
  - {at: 1s, mode: "../../a mode whose name is far too long to fit beside any axis, even on a wide screen, 倒立振子"}
